#include "analyze/wiring/locate.h"

#include "base/mem.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    RESTS_PER_LINE = 2,
    REST_MOVES_MIN = 16,    /* of other lines: with fewer, the whole bus rests */
    REST_ROWS_MIN = 48,     /* fewer hold no run to score */
    REST_REACH_ROWS = 2048, /* how far around a rest its line's moves are counted */
    PIPELINE_SLACK_ROWS = 16,
    JUMP_WINDOWS = 2,
    JUMP_WINDOW_ROWS_MAX = 8192,
    JUMPS_MIN = 8,
    FLIP_RUN_ROWS = 3 * SIGNAL_LEAD_ROWS,
};

static const double flip_odds = 4;     /* many errors add up to what one unseen flip would give */
static const float blank_row_bits = 8; /* of a blank row that only one of two hypotheses fits */

static size_t window_rows(struct window window)
{
    return window.end - window.first;
}

/* The series goes on while no sound blanking comes between. */
static void add_departure(struct departures *departures, struct window *series, struct window part)
{
    if (!series->end)
        series->first = part.first;
    series->end = part.end;
    if (window_rows(*series) > window_rows(departures->longest))
        departures->longest = *series;
}

struct departures locate_departures(const struct evidence *whole, const struct usual_bus *usual)
{
    struct departures departures = {0};
    struct window series = {0};
    bool is_sound = true;
    for (size_t i = 0; usual->blank.rows && i < whole->end; i++) {
        if (!evidence_is_steady_blank(whole, i))
            continue;
        if (!evidence_is_steady_blank(whole, i - 1)) {
            series = is_sound ? (struct window){0} : series;
            is_sound = true;
        }
        const uint16_t changed = whole->selection->words[i] ^ usual->blank.word;
        departures.lines |= changed;
        is_sound &= !changed;
        if (changed)
            add_departure(&departures, &series, (struct window){i, i + 1});
    }
    struct word_reader reader;
    word_reader_init(&reader, &usual->sound, whole->chip->bits);
    series = (struct window){0};
    for (size_t n = 0; usual->lanes.closed > usual->lanes.astray && n < whole->lane_count; n++) {
        uint16_t errors[2];
        const struct lane_span span = whole->lanes[n];
        score_lane_errors(whole, &reader, &usual->lanes, span, errors);
        departures.astray_spans += errors[0] || errors[1];
        if (!errors[0] && !errors[1])
            series = (struct window){0};
        else if (!departures.lines)
            add_departure(&departures, &series, (struct window){span.obp, span.blank});
    }
    return departures;
}

static unsigned count_moves(const uint16_t *words, size_t first, size_t end, unsigned lines)
{
    unsigned moves = 0;
    for (size_t i = MAX(first, 2); i < end; i++)
        moves += ((words[i] ^ words[i - 2]) & lines) != 0;
    return moves;
}

/* A rest that reaches an end of the sample is judged by its other side. */
static unsigned moves_around(const struct evidence *whole, struct window rest, unsigned bit)
{
    const uint16_t *words = whole->selection->words;
    const size_t reach = MIN(window_rows(rest), REST_REACH_ROWS);
    const unsigned before =
        count_moves(words, rest.first - MIN(rest.first, reach), rest.first, bit);
    const unsigned after = count_moves(words, rest.end, MIN(rest.end + reach, whole->end), bit);
    const unsigned inside =
        count_moves(words, rest.first + 2, MIN(rest.first + REST_REACH_ROWS, rest.end), ~0u);
    if (inside < REST_MOVES_MIN)
        return 0;
    return MIN(inside, !rest.first ? after : rest.end == whole->end ? before : MIN(before, after));
}

bool locate_rests(const struct evidence *whole, unsigned line, struct windows *windows)
{
    const uint16_t *words = whole->selection->words;
    const unsigned bit = 1u << line;
    struct window longest[4 * RESTS_PER_LINE] = {0};
    size_t shortest = 0;
    for (size_t first = 0, end; first + REST_ROWS_MIN <= whole->end; first = end) {
        /* Most lines move at once, so look from the far end of the shortest rest that counts. */
        end = first + MAX(REST_ROWS_MIN, window_rows(longest[shortest]) + 1);
        if (end > whole->end)
            break;
        size_t from = end - 1;
        while (from > first && !((words[from] ^ words[from - 1]) & bit))
            from--;
        if (from > first) {
            end = from;
            continue;
        }
        while (end < whole->end && !((words[end] ^ words[first]) & bit))
            end++;
        if (count_moves(words, first + 2, MIN(first + REST_REACH_ROWS, end), ~0u) >= REST_MOVES_MIN)
            longest[shortest] = (struct window){first, end};
        for (size_t i = 0; i < COUNT_OF(longest); i++)
            shortest = window_rows(longest[i]) < window_rows(longest[shortest]) ? i : shortest;
    }
    unsigned moves[COUNT_OF(longest)];
    bool drops_out = false;
    for (size_t i = 0; i < COUNT_OF(longest); i++) {
        const size_t rows = window_rows(longest[i]) + PIPELINE_SLACK_ROWS,
                     line_rows = whole->selection->line_rows;
        moves[i] = longest[i].end ? moves_around(whole, longest[i], bit) : 0;
        /* The top line seldom moves, so only the length of its rest can single one out. */
        if (line + 1 == whole->chip->bits && moves[i])
            moves[i] = (unsigned)rows;
        if (rows < line_rows || rows >= 2 * line_rows || !longest[i].first ||
            longest[i].end == whole->end)
            continue;
        drops_out |= moves[i] > 0;
        moves[i] *= line + 1 == whole->chip->bits ? 1 : 4;
    }
    for (windows->count = 0; windows->count < RESTS_PER_LINE;) {
        size_t best = 0;
        for (size_t i = 1; i < COUNT_OF(longest); i++)
            best = moves[i] > moves[best] ? i : best;
        if (!moves[best])
            break;
        windows->items[windows->count++] = longest[best];
        moves[best] = 0;
    }
    return drops_out;
}

bool locate_wraps_below_black(const struct evidence *whole, const struct score *sound,
                              unsigned line, struct window rest)
{
    const uint16_t *words = whole->selection->words;
    if (sound->hypothesis.code != CODE_BINARY || sound->hypothesis.invert ||
        sound->blank_lsb <= 0 || 1 << line <= sound->blank_lsb || words[rest.first] >> line & 1)
        return false;
    size_t inside = 0;
    for (size_t i = 0; i < whole->end; i++) {
        if (2 * words[i] >= sound->blank_lsb || selection_role(whole->selection, i) != ROLE_ACTIVE)
            continue;
        if (i < rest.first || i >= rest.end)
            return false;
        inside++;
    }
    return inside >= JUMPS_MIN;
}

/* The chance of each scored row; 1 for the others. */
static float *row_chances(const struct evidence *whole, struct score *score)
{
    float *chances = mem_aligned(whole->end * sizeof *chances);
    for (size_t i = 0; i < whole->end; i++)
        chances[i] = 1;
    score_weigh(score, whole, SIZE_MAX, &(struct signal_detail){.row_chance = chances});
    return chances;
}

void locate_jumps(const struct evidence *whole, struct score sound, struct windows *windows)
{
    /* A jump is less likely than a random word. */
    const float jump_chance = 1 / sound.model.range_lsb;
    float *chances = row_chances(whole, &sound);
    size_t jumps = 0;
    for (size_t i = 0; i < whole->end; i++)
        jumps += chances[i] < jump_chance;
    const float allowed = 1.5F * (float)jumps / (float)whole->end;
    for (windows->count = 0; windows->count < JUMP_WINDOWS;) {
        struct window best = {0};
        float most = JUMPS_MIN, excess = 0;
        for (size_t i = 0, first = 0; i < whole->end; i++) {
            excess += (float)(chances[i] < jump_chance) - allowed;
            if (excess <= 0 || chances[i] > 1) {
                excess = 0;
                first = i + 1;
            } else if (excess > most) {
                most = excess;
                best = (struct window){first, i + 1};
            }
        }
        if (!best.end)
            break;
        for (size_t i = best.first; i < best.end; i++)
            chances[i] = 2; /* is not taken again */
        const size_t spare = (window_rows(best) - MIN(window_rows(best), JUMP_WINDOW_ROWS_MAX)) / 2;
        windows->items[windows->count++] = (struct window){best.first + spare, best.end - spare};
    }
    free(chances);
}

/* By how many bits each row is likelier with the faults than without. */
static float *row_gains(const struct evidence *whole, struct score faulty,
                        const struct usual_bus *usual)
{
    const unsigned bits = whole->chip->bits;
    const uint16_t *words = whole->selection->words;
    struct score sound = faulty;
    sound.hypothesis.fault_count = 0;
    struct word_reader with, without;
    word_reader_init(&with, &faulty.hypothesis, bits);
    word_reader_init(&without, &sound.hypothesis, bits);
    float *gains = row_chances(whole, &faulty), *sound_chances = row_chances(whole, &sound);
    const uint16_t blank = faulty.lanes.closed + faulty.lanes.astray ? 0
                           : usual
                               ? word_reader_code(&without, usual->blank.word, usual->blank.word)
                               : (uint16_t)faulty.blank_lsb;
    for (size_t i = 0; i < whole->end; i++) {
        gains[i] = gains[i] == sound_chances[i] ? 0 : log2f(gains[i] / sound_chances[i]);
        if (whole->blank.rows && evidence_is_steady_blank(whole, i))
            gains[i] = blank_row_bits * (float)(score_word_fits(&with, words[i], blank) -
                                                score_word_fits(&without, words[i], blank)) -
                       (float)__builtin_popcount(with.floating);
        if (selection_role(whole->selection, i) && !hypothesis_allows(&faulty.hypothesis, words[i]))
            gains[i] = -1e6F;
    }
    const struct lane_fit *fit = usual ? &usual->lanes : &faulty.lanes;
    for (size_t n = 0; fit->closed > fit->astray && n < whole->lane_count; n++) {
        const struct lane_span span = whole->lanes[n];
        uint16_t errors[2][2];
        score_lane_errors(whole, &with, fit, span, errors[0]);
        score_lane_errors(whole, &without, fit, span, errors[1]);
        int closed = 0;
        for (size_t lane = 0; lane < 2; lane++)
            closed += (!errors[0][lane] || with.lost) - !errors[1][lane];
        for (size_t i = span.obp; i < span.blank; i++)
            gains[i] += (float)(closed * (int)bits) / (float)(span.blank - span.obp);
    }
    free(sound_chances);
    return gains;
}

/* One edge in the picture can fit a fault by chance. So beside a place that is long enough to
 * score, a shorter one counts only if the blank word shows it. */
static void drop_chance_places(const struct evidence *whole, struct windows *windows)
{
    bool has_long = false;
    for (size_t i = 0; i < windows->count; i++)
        has_long |= window_rows(windows->items[i]) >= REST_ROWS_MIN;
    size_t kept = 0;
    for (size_t i = 0; i < windows->count; i++) {
        const struct window place = windows->items[i];
        if (!has_long || window_rows(place) >= REST_ROWS_MIN ||
            evidence_is_steady_blank(whole, place.first) ||
            evidence_is_steady_blank(whole, place.end - 1))
            windows->items[kept++] = place;
    }
    windows->count = kept;
}

/* Viterbi's algorithm for two states needs only the lead of one over the other. */
void locate_fault(const struct evidence *whole, struct score faulty, const struct usual_bus *usual,
                  struct windows *windows)
{
    /* A fault that holds for most of the capture has passed only if the words are plain about it.
     */
    const float change_bits = usual ? 20 : 100;
    float *leads = row_gains(whole, faulty, usual);
    float lead = usual ? -change_bits / 2 : 0;
    for (size_t i = 0; i < whole->end; i++)
        leads[i] = lead = MAX(MIN(lead, change_bits), -change_bits) + leads[i];
    bool is_present = lead > (usual ? change_bits / 2 : -change_bits);
    for (size_t i = whole->end; i-- > 0;) {
        is_present = is_present ? leads[i] > -change_bits : leads[i] >= change_bits;
        leads[i] = is_present;
    }
    windows->count = 0;
    for (size_t i = 0; i < whole->end; i++) {
        const bool begins = leads[i] > 0 && (!i || leads[i - 1] <= 0);
        if (begins && windows->count == PLACES_MAX)
            break;
        if (begins)
            windows->items[windows->count++].first = i;
        if (leads[i] > 0)
            windows->items[windows->count - 1].end = i + 1;
    }
    free(leads);
    drop_chance_places(whole, windows);
}

/* The bits of the rows around `index`, with `flipped` lines of its word turned over. */
static double bits_around(const struct evidence *whole, const struct score *sound,
                          const struct word_reader *reader, size_t index, uint16_t flipped)
{
    enum { BEFORE = FLIP_RUN_ROWS - SIGNAL_LEAD_ROWS };
    uint16_t steps[FLIP_RUN_ROWS];
    for (size_t i = 0; i < FLIP_RUN_ROWS; i++) {
        const size_t at = MIN(MAX(index + i, BEFORE) - BEFORE, whole->end);
        steps[i] =
            word_reader_code(reader, whole->selection->words[at] ^ (i == BEFORE ? flipped : 0), 0);
    }
    const struct signal_run run = {.rows = FLIP_RUN_ROWS};
    return signal_bits(&sound->model, &(struct signal_rows){steps, &run, 1, .are_steps = true},
                       NULL);
}

bool locate_flip(const struct evidence *whole, const struct score *sound, struct lane_span span,
                 struct flip *flip)
{
    const unsigned bits = whole->chip->bits, mask = (1u << bits) - 1;
    const uint16_t *words = whole->selection->words;
    struct word_reader reader;
    uint16_t errors[2];
    word_reader_init(&reader, &sound->hypothesis, bits);
    score_lane_errors(whole, &reader, &sound->lanes, span, errors);
    if (!errors[0] == !errors[1])
        return false;
    /* The odds of each flip that closes the lane, against the words as they are. */
    const size_t start = span.obp + sound->lanes.pair_row + !errors[0];
    double odds[BUS_BITS_MAX] = {0}, all_odds = 0, best = 0;
    for (size_t i = start; i <= span.blank + 1; i += 2) {
        for (unsigned line = 0; line < bits; line++) {
            const uint16_t bit = (uint16_t)(1u << line);
            const int change = word_reader_code(&reader, words[i] ^ bit, 0) -
                               word_reader_code(&reader, words[i], 0);
            if ((unsigned)(errors[!errors[0]] +
                           (sound->lanes.is_reversed && i > start ? -change : change)) &
                mask)
                continue;
            const double own = exp2(bits_around(whole, sound, &reader, i, 0) -
                                    bits_around(whole, sound, &reader, i, bit));
            odds[line] += own;
            all_odds += own;
            flip->index = own > best ? i : flip->index;
            best = fmax(best, own);
        }
    }
    flip->line = 0;
    for (unsigned line = 0; line < bits; line++)
        flip->line |= (uint16_t)((odds[line] > 0.95 * all_odds) << line);
    return best > flip_odds;
}
