#include "analyze/wiring/steady.h"

#include "base/mem.h"

#include <limits.h>
#include <math.h>
#include <stdlib.h>

enum {
    LEVEL_ROWS_MIN = 256,
    GROWTHS = 4,
    CLIPPED_ONE_IN = 50,
    RESTING_ROWS = 24,
    RUN_ROWS = 64,
    ROUNDS = 16,
    POLISH_TRIES = 64,
    STRAY_ROWS_MAX = 7,
};

/* In bits a row. A converter's uneven codes cost about this much. */
static const double close_bits = 0.06;

/* What the search for levels knows of a word. */
struct word_tally {
    uint32_t rows, beside; /* and how often a neighbour in its lane is of the level being sought */
    uint32_t index;
    uint8_t level; /* from 1; 0: none yet */
};

struct level {
    struct word_tally words[STEADY_WORDS_MAX]; /* the commonest first */
    size_t count;
    double rows, entropy_bits;
};

struct steady {
    const struct scene *scene;
    struct level levels[BELL_PARTS_MAX];
    size_t count;
    uint32_t at[BELL_ROWS]; /* runs of rows, spread over the first level */
    size_t at_count;
    struct word_tally tallies[]; /* by word */
};

struct search {
    const struct scene *scene;
    struct picks rows;
    struct word_tally *tallies;
};

/* Without PBLK, blanking passes for signal. It is no part of black's noise. To be freed. */
static struct picks drop_resting(const struct scene *scene)
{
    const struct picks *signal = &scene->signal;
    struct picks kept = {mem_zeroed(signal->count + 1, sizeof *kept.at), 0};
    for (size_t i = 0, same = 0; i < signal->count; i++) {
        same = scene->words[signal->at[i]] == scene->words[signal->at[i] - 1] ? same + 1 : 1;
        kept.at[kept.count++] = signal->at[i];
        if (!scene->blanks.count && same >= RESTING_ROWS)
            kept.count -= same == RESTING_ROWS ? RESTING_ROWS : 1;
    }
    return kept;
}

/* Whatever the wiring does, the words of one level follow each other at random. So a word joins
 * when it is next to the level's words about as often as they are themselves. */
static void grow_level(const struct search *search, uint8_t level)
{
    const struct scene *scene = search->scene;
    struct word_tally *tallies = search->tallies;
    const struct word_tally *end = tallies + scene->all_lines + 1;
    for (size_t i = 0; i < search->rows.count; i++) {
        const uint16_t *word = scene->words + search->rows.at[i];
        tallies[word[0]].beside += tallies[word[-LANES]].level == level;
        tallies[word[-LANES]].beside += tallies[word[0]].level == level;
    }
    double rows = 0, beside = 0;
    for (const struct word_tally *tally = tallies; tally < end; tally++) {
        rows += tally->level == level ? tally->rows : 0;
        beside += tally->level == level ? tally->beside : 0;
    }
    /* Interference may keep a word from following itself. */
    beside = fmax(beside, 2 * rows * rows / (double)search->rows.count);
    for (struct word_tally *tally = tallies; tally < end; tally++) {
        if (!tally->level && tally->rows && tally->beside * rows > 0.4 * beside * tally->rows)
            tally->level = level;
        tally->beside = 0;
    }
}

/* The level of the commonest word that has none. False if it is of no use. */
static bool take_level(struct level *level, const struct search *search,
                       const struct reading *sound, uint8_t number)
{
    const struct scene *scene = search->scene;
    struct word_tally *tallies = search->tallies;
    size_t commonest = 0;
    for (size_t word = 0, most = 0; word <= scene->all_lines; word++) {
        commonest = !tallies[word].level && tallies[word].rows > most ? word : commonest;
        most = tallies[word].level ? most : MAX(most, tallies[word].rows);
    }
    *level = (struct level){.count = 1};
    if (tallies[commonest].level || !tallies[commonest].rows)
        return false;
    tallies[commonest].level = number;
    for (unsigned n = 0; n < GROWTHS; n++)
        grow_level(search, number);
    double clipped = 0;
    for (size_t word = 0; word <= scene->all_lines && level->count < STEADY_WORDS_MAX; word++) {
        const struct word_tally tally = tallies[word];
        if (tally.level != number)
            continue;
        const uint16_t code = coding_undo(reading_coding(sound, scene->bits), (uint16_t)word);
        if (!(sound->code & CODE_DIFF) && (!code || code == scene->all_lines))
            clipped += tally.rows;
        level->words[word == commonest ? 0 : level->count++] = tally;
        level->rows += tally.rows;
        level->entropy_bits -= tally.rows * log2(tally.rows);
    }
    level->entropy_bits = level->entropy_bits / level->rows + log2(level->rows);
    return level->rows >= LEVEL_ROWS_MIN && level->count > 1 &&
           clipped * CLIPPED_ONE_IN < level->rows;
}

static void pick_runs(struct steady *steady, const struct search *search, uint8_t level)
{
    const struct scene *scene = steady->scene;
    const size_t one_in = (size_t)steady->levels[0].rows / BELL_ROWS + 1;
    for (size_t i = 0, seen = 0; i < search->rows.count && steady->at_count < BELL_ROWS; i++)
        if (search->tallies[scene->words[search->rows.at[i]]].level == level &&
            seen++ / RUN_ROWS % one_in == 0)
            steady->at[steady->at_count++] = search->rows.at[i];
}

struct steady *steady_find(const struct scene *scene, const struct reading *sound,
                           double rows[BELL_PARTS_MAX])
{
    struct steady *steady =
        mem_zeroed(1, sizeof *steady + ((size_t)scene->all_lines + 1) * sizeof *steady->tallies);
    const struct search search = {scene, drop_resting(scene), steady->tallies};
    double left = (double)search.rows.count;
    steady->scene = scene;
    for (size_t i = 0; i < search.rows.count; i++) {
        struct word_tally *tally = &search.tallies[scene->words[search.rows.at[i]]];
        tally->rows++;
        tally->index = search.rows.at[i];
    }
    for (uint8_t number = 1; number <= BELL_PARTS_MAX && left >= LEVEL_ROWS_MIN; number++) {
        struct level *level = &steady->levels[steady->count];
        if (take_level(level, &search, sound, number))
            rows[steady->count++] = level->rows;
        left -= level->rows;
        if (level == steady->levels && steady->count)
            pick_runs(steady, &search, number);
    }
    free(search.rows.at);
    if (steady->count && 2 * left < (double)search.rows.count)
        return steady;
    free(steady);
    return NULL;
}

struct bell {
    double mean, noise_lsb, bits;
};

static struct bell_weight weigh_level(const struct scene *scene, const struct level *level,
                                      const struct reading *reading, struct bell bell)
{
    struct bell_weight sum = {.bits = -level->entropy_bits};
    for (const struct word_tally *word = level->words; word < level->words + level->count; word++)
        bell_add(&sum, bell_weigh(scene, reading, word->index, bell.mean, bell.noise_lsb),
                 word->rows / level->rows);
    return sum;
}

/* Noise of less than a code is not what its rounded misses suggest, so try its neighbours. */
static struct bell polish(const struct scene *scene, const struct level *level,
                          const struct reading *reading, struct bell bell)
{
    double step = 0.25;
    for (unsigned n = 0, failures = 0; n < POLISH_TRIES && step > 0.01; n++) {
        const double move = n % 2 ? step : -step;
        struct bell other = bell;
        if (n / 2 % 2)
            other.noise_lsb *= exp(move);
        else if (!(reading->code & CODE_DIFF))
            other.mean += move;
        other.bits = weigh_level(scene, level, reading, other).bits;
        failures = other.bits < bell.bits ? 0 : failures + 1;
        step /= failures && failures % 4 == 0 ? 2 : 1;
        bell = failures ? bell : other;
    }
    return bell;
}

/* Expectation maximisation, from a wide bell inwards. A steady lane's steps are about zero. */
static struct bell fit_from(const struct scene *scene, const struct level *level,
                            const struct reading *reading, double mean)
{
    const unsigned places = reading->fault.kind == WIRING_SHIFTED_DOWN ? reading->fault.places : 0;
    struct bell bell = {mean, exp2(level->entropy_bits + places) / 2, INFINITY}, next = bell;
    for (unsigned round = 0; round < ROUNDS; round++) {
        const struct bell_weight sum = weigh_level(scene, level, reading, next);
        const double gain = bell.bits - sum.bits;
        next.bits = sum.bits;
        bell = gain > 0 ? next : bell;
        if (sum.share < 0.5 || gain < sum.bits / 50)
            break;
        const double move = reading->code & CODE_DIFF ? 0 : sum.miss_lsb / sum.share;
        next.mean += move;
        next.noise_lsb = bell_noise_lsb(sum.miss_squared / sum.share - move * move);
    }
    return bell.noise_lsb < 1 && bell.bits < 1 ? polish(scene, level, reading, bell) : bell;
}

static struct bell fit_level(const struct scene *scene, const struct level *level,
                             const struct reading *reading)
{
    float starts[WIRING_SOURCES_MAX] = {0};
    const unsigned sources =
        reading->code & CODE_DIFF ? 1 : scene_levels(scene, reading, level->words[0].index, starts);
    struct bell best = {.bits = INFINITY};
    for (unsigned i = reading->fault.kind == WIRING_SHIFTED_DOWN ? 1 : sources; i-- > 0;) {
        const struct bell bell = fit_from(scene, level, reading, starts[i]);
        best = bell.bits < best.bits ? bell : best;
    }
    return best;
}

static bool is_white(const struct steady *steady, const struct reading *reading, struct bell bell)
{
    float misses[BELL_ROWS], by_word[STEADY_WORDS_MAX] = {0};
    const struct scene *scene = steady->scene;
    const struct level *level = &steady->levels[0];
    for (size_t k = 0; k < level->count; k++)
        by_word[k] =
            (float)bell_weigh(scene, reading, level->words[k].index, bell.mean, bell.noise_lsb)
                .miss_lsb;
    for (size_t i = 0; i < steady->at_count; i++) {
        size_t k = 0;
        while (k + 1 < level->count &&
               scene->words[level->words[k].index] != scene->words[steady->at[i]])
            k++;
        misses[i] = by_word[k];
    }
    return bell_is_white(reading, misses, steady->at_count);
}

struct bell_fit steady_fit(const struct steady *steady, const struct reading *reading)
{
    struct bell_fit fit = {.is_near = true};
    struct bell first = {0};
    for (size_t n = 0; n < steady->count; n++) {
        const struct level *level = &steady->levels[n];
        const struct bell bell = fit_level(steady->scene, level, reading);
        first = n ? first : bell;
        /* A histogram fits its own rows better than their true law does. */
        fit.bits[n] = bell.bits - (double)level->count / (2 * M_LN2 * level->rows);
        fit.is_near &= fit.bits[n] < close_bits + 16 / level->rows;
    }
    fit.noise_lsb = first.noise_lsb;
    fit.is_close = fit.is_near && is_white(steady, reading, first);
    return fit;
}

bool steady_is_white(const struct steady *steady, const struct reading *reading)
{
    return is_white(steady, reading, fit_level(steady->scene, steady->levels, reading));
}

bool steady_is_compact(const struct steady *steady, const struct reading *sound)
{
    const struct scene *scene = steady->scene;
    for (const struct level *level = steady->levels; level < steady->levels + steady->count;
         level++) {
        int low = INT_MAX, high = INT_MIN;
        for (const struct word_tally *word = level->words; word < level->words + level->count;
             word++) {
            float codes[WIRING_SOURCES_MAX];
            scene_levels(scene, sound, word->index, codes);
            low = word->rows > STRAY_ROWS_MAX ? MIN(low, (int)codes[0]) : low;
            high = word->rows > STRAY_ROWS_MAX ? MAX(high, (int)codes[0]) : high;
        }
        for (int code = low; code <= high; code++)
            if (!steady
                     ->tallies[reading_word(sound, scene->bits, (unsigned)code & scene->all_lines)]
                     .rows)
                return false;
    }
    return true;
}

double steady_mended_rows(const struct steady *steady, const struct reading *sound,
                          const struct reading *repaired)
{
    const struct scene *scene = steady->scene;
    double mended = 0;
    unsigned words = 0;
    for (const struct level *level = steady->levels; level < steady->levels + steady->count;
         level++) {
        const struct bell before = fit_level(scene, level, sound);
        const struct bell after = fit_level(scene, level, repaired);
        for (const struct word_tally *word = level->words; word < level->words + level->count;
             word++) {
            const double due =
                level->rows *
                exp2(-bell_weigh(scene, repaired, word->index, after.mean, after.noise_lsb).bits);
            if (bell_weigh(scene, sound, word->index, before.mean, before.noise_lsb).share < 0.5 &&
                word->rows < 3 * due && due < 3 * word->rows) {
                mended += word->rows;
                words++;
            }
        }
    }
    return words > 1 ? mended : 0;
}
