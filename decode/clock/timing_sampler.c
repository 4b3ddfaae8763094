#include "decode/clock/timing_sampler.h"

#include "base/mem.h"
#include "decode/clock/clock_fit.h"
#include "decode/pinmap/pin_reader.h"

#include <math.h>
#include <stdlib.h>

enum {
    HEAD_MOVES = 8192, /* enough for the eye of the head */
    HEAD_EDGES = 2048,
    /* After the first windows, which touch, the gaps grow with the way gone, up to a limit. */
    TOUCHING_WINDOWS = 16,
    GAP_ONE_IN = 8,
    GAP_SAMPLES_MAX = 1 << 23,
    GAP_CHANGES_MAX = 1 << 18,
};

struct survey {
    struct pin_reader *reader, *word_reader;
    bool falling_edge, is_head, estimates_grain;
    pin_set output_off_high; /* the level of PIN_OUTPUT_OFF at which the bus floats */
    pin_set connected;
    survey_hook *hook;
    void *context;

    uint64_t position, next_position; /* in samples or changes */
    uint64_t gap_max, windows;
    bool seeks_data; /* the bus has been still: the next window opens when it moves */
    bool seeking;

    struct pin_change changes[FIT_CHANGES_MAX];
    size_t count;
    struct clock_fit fit;
    struct survey_totals totals;
    double blur_sum;
};

struct survey *survey_create(const struct pinmap *map, const struct capture_info *info,
                             const struct survey_setup *setup)
{
    struct survey *survey = mem_zeroed(1, sizeof *survey);
    survey->reader = pin_reader_create(map, info, UINT16_MAX, true);
    survey->word_reader = pin_reader_create(map, info, 0, true);
    survey->falling_edge = setup->falling_edge;
    survey->is_head = setup->grain_ticks == 0;
    survey->connected = map->connected;
    survey->output_off_high = setup->active_high;
    survey->hook = setup->hook;
    survey->context = setup->context;
    survey->gap_max = info->sample_bytes ? GAP_SAMPLES_MAX : GAP_CHANGES_MAX;

    double *grain = &survey->totals.grain_ticks;
    *grain = info->sample_bytes ? 1 : setup->grain_ticks;
    if (*grain == 0 && info->rate_hz > 0 && info->tick_s > 0)
        *grain = fmax(1, 1 / (info->rate_hz * info->tick_s));
    survey->estimates_grain = *grain == 0;
    return survey;
}

void survey_destroy(struct survey *survey)
{
    if (!survey)
        return;
    pin_reader_destroy(survey->reader);
    pin_reader_destroy(survey->word_reader);
    free(survey);
}

const struct survey_totals *survey_totals(const struct survey *survey)
{
    return &survey->totals;
}

bool survey_has_enough(const struct survey *survey)
{
    return survey->is_head && survey->totals.word_changes >= HEAD_MOVES &&
           survey->totals.edges >= HEAD_EDGES;
}

int64_t survey_pending_tick(const struct survey *survey)
{
    return survey->count ? survey->changes[0].tick : INT64_MAX;
}

/* The data lines that move with this change while the chip drives them. */
static inline uint16_t moved_lines(const struct survey *survey, const struct pin_change *change)
{
    const pin_set off = (pin_set) ~(change->high ^ survey->output_off_high) & survey->connected;
    const uint16_t unknown = change->word_unknown | change[-1].word_unknown;
    return pin_in(off, PIN_OUTPUT_OFF) ? 0 : (change->word ^ change[-1].word) & (uint16_t)~unknown;
}

static void add_toggles(struct survey *survey)
{
    struct survey_totals *totals = &survey->totals;
    uint16_t before = 0;
    for (size_t i = 1; i < survey->count; i++) {
        const uint16_t lines = moved_lines(survey, &survey->changes[i]);
        const double ticks = (double)(survey->changes[i].tick - survey->changes[i - 1].tick);
        totals->word_changes += lines != 0;
        totals->toggles += (uint64_t)__builtin_popcount(lines);
        if (lines & before && ticks < 1.5 * totals->grain_ticks) {
            totals->quick_toggles += (uint64_t)__builtin_popcount(lines & before);
            totals->quick_lines |= lines & before;
        }
        before = lines;
    }
}

static void add_period(struct survey *survey, const struct fitted_edge *edge, double bins_per_tick)
{
    struct eye *eye = &survey->totals.eye;
    for (uint32_t i = edge->change; i < edge[1].change; i++) {
        unsigned lines = moved_lines(survey, &survey->changes[i]);
        const double ticks = (double)(survey->changes[i].tick - edge->tick) + edge->late_ticks;
        const unsigned bin = (unsigned)(ticks * bins_per_tick + EYE_BINS) % EYE_BINS;
        eye->moves[bin] += lines != 0;
        eye->total += lines != 0;
        for (; lines; lines &= lines - 1)
            eye->line_moves[__builtin_ctz(lines)][bin]++;
    }
}

static void add_window(struct survey *survey)
{
    const struct clock_fit *fit = &survey->fit;
    struct survey_totals *totals = &survey->totals;
    struct eye *eye = &totals->eye;
    const uint64_t moves_before = eye->total;
    totals->edges += fit->count;
    for (size_t i = 0; i + 1 < fit->count; i++) {
        const double ticks = (double)(fit->edges[i + 1].tick - fit->edges[i].tick);
        totals->periods++;
        totals->all_ticks += ticks;
        if (!fit->edges[i].regular || fit->period_ticks == 0)
            continue;
        totals->regular_periods++;
        totals->regular_ticks += ticks;
        totals->high_ticks += (double)fit->edges[i].high_ticks;
        add_period(survey, &fit->edges[i], EYE_BINS / fit->period_ticks);
    }
    survey->blur_sum +=
        (totals->grain_ticks - fit->phase_step_ticks) * (double)(eye->total - moves_before);
    eye->grain_ticks = totals->grain_ticks;
    eye->blur_ticks = fmin(survey->blur_sum / (double)MAX(eye->total, 1), eye->grain_ticks);
    eye->period_ticks = totals->regular_ticks / (double)MAX(totals->regular_periods, 1);
    if (survey->is_head) {
        const uint64_t changes_before = totals->word_changes;
        add_toggles(survey);
        survey->seeks_data = totals->word_changes == changes_before && totals->edges >= HEAD_EDGES;
    }
}

static void close_window(struct survey *survey)
{
    double *grain = &survey->totals.grain_ticks;
    if (survey->estimates_grain && survey->count > 1) {
        const double own = clock_fit_grain(survey->changes, survey->count);
        *grain = *grain > 0 ? fmin(*grain, own) : own;
    }
    if (survey->count > 1) {
        const struct clock_fit *fit = &survey->fit;
        clock_fit(&survey->fit, survey->changes, survey->count, survey->falling_edge, *grain);
        /* Three standard errors of a mean of intervals whose ends are each a grain uncertain. */
        const double scatter = 1.25 * *grain / sqrt((double)MAX(fit->regular_count, 1));
        struct survey_window window = {survey->changes, survey->count, 0, fit->period_ticks,
                                       fmin(*grain, fit->phase_step_ticks + scatter)};
        if (!survey->hook || survey->hook(survey->context, &window))
            add_window(survey);
    }
    survey->count = 0;
    pin_reader_restart(survey->reader);
}

/* Advances `*next` to the first item at which the data lines move. */
static void seek_data(struct survey *survey, const struct capture_block *block, size_t *next)
{
    struct pin_change change;
    if (!survey->seeking) {
        pin_reader_restart(survey->word_reader);
        pin_reader_convert(survey->word_reader, block, next, block->count, &change, 1);
        survey->seeking = true;
    }
    if (*next < block->count &&
        pin_reader_convert(survey->word_reader, block, next, block->count, &change, 1)) {
        --*next;
        survey->seeks_data = survey->seeking = false;
    }
}

void survey_feed(struct survey *survey, const struct capture_block *block)
{
    if (block->kind == BLOCK_GAP || block->kind == BLOCK_END)
        close_window(survey);
    if (block->kind != BLOCK_SAMPLES && block->kind != BLOCK_CHANGES)
        return;
    const uint64_t start = survey->position;
    survey->position += block->count;
    for (size_t next = 0; next < block->count && !survey_has_enough(survey);) {
        if (survey->next_position > start + next) {
            next = (size_t)MIN(survey->next_position - start, block->count);
        } else if (survey->seeks_data) {
            seek_data(survey, block, &next);
        } else {
            survey->count += pin_reader_convert(survey->reader, block, &next, block->count,
                                                survey->changes + survey->count,
                                                FIT_CHANGES_MAX - survey->count);
            if (survey->count < FIT_CHANGES_MAX)
                continue;
            close_window(survey);
            if (!survey->is_head && ++survey->windows >= TOUCHING_WINDOWS)
                survey->next_position =
                    start + next + MIN((start + next) / GAP_ONE_IN, survey->gap_max);
        }
    }
}
