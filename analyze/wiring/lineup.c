#include "analyze/wiring/lineup.h"

#include <math.h>
#include <stdlib.h>

enum { TONE_FINALISTS = 24 };

/* In bits a row. */
static const double tone_tie_bits = 0.1, steady_tie_bits = 0.002;

struct entry lineup_weigh(const struct lineup *lineup, struct reading reading)
{
    struct entry entry = {reading, .fit = lineup->steady
                                              ? steady_fit(lineup->steady, &reading)
                                              : tone_fit(lineup->tone, &reading, reading.fault)};
    /* No reading may lose merely because the winner's curve was the easier to find. */
    if (lineup->tone && lineup->best.fit.is_near) {
        const struct bell_fit fit = tone_fit(lineup->tone, &reading, lineup->best.reading.fault);
        entry.fit = fit.bits[0] < entry.fit.bits[0] ? fit : entry.fit;
    }
    for (size_t n = 0; n < BELL_PARTS_MAX; n++)
        entry.order += entry.fit.bits[n] * lineup->rows[n];
    return entry;
}

double lineup_lead_bits(const struct lineup *lineup, const struct entry *one,
                        const struct entry *other)
{
    double lead = -INFINITY;
    for (size_t n = 0; n < BELL_PARTS_MAX && lineup->rows[n] > 0; n++)
        lead = fmax(lead, other->fit.bits[n] - one->fit.bits[n] - TIE_BITS / lineup->rows[n]);
    return lead;
}

bool lineup_beats(const struct lineup *lineup, const struct entry *one, const struct entry *other)
{
    return lineup_lead_bits(lineup, one, other) >
           (lineup->tone ? tone_tie_bits : steady_tie_bits + entry_misfit_bits(one));
}

static int by_order(const void *left, const void *right)
{
    const struct entry *a = left, *b = right;
    return (a->order > b->order) - (a->order < b->order);
}

static bool may_enter(const struct lineup *lineup, const struct reading *reading)
{
    const struct inquiry *inquiry = lineup->inquiry;
    const struct wiring_fault fault = reading->fault;
    if (!inquiry_allows(inquiry, fault) || (fault.kind == WIRING_LAGGING && lineup->steady) ||
        (fault.kind == WIRING_FLOATING && !(fault.lines & inquiry->coin_lines)))
        return false;
    const struct levels levels = inquiry_glance(inquiry, reading);
    return levels_off(&levels) <= LEVELS_OFF_RIGHT;
}

/* Leaves those that fit closely and as well as the best. */
static void find_fitting(struct lineup *lineup)
{
    const struct inquiry *inquiry = lineup->inquiry;
    size_t count;
    struct reading *readings = inquiry_readings(inquiry, &count);
    struct entry *field = lineup->field = mem_zeroed(count, sizeof *field);
    size_t entered = 0;
    for (size_t n = 0; n < count; n++) {
        const struct reading reading = readings[n];
        if (may_enter(lineup, &reading))
            field[entered++] = (struct entry){
                reading, .order = lineup->tone ? tone_guess_bits(lineup->tone, &reading) : 0};
    }
    free(readings);
    if (lineup->tone) {
        qsort(field, entered, sizeof *field, by_order);
        entered = MIN(entered, TONE_FINALISTS);
    }
    for (size_t i = 0; i < entered; i++)
        field[i] = lineup_weigh(lineup, field[i].reading);
    qsort(field, entered, sizeof *field, by_order);
    lineup->best = entered ? field[0] : lineup_weigh(lineup, inquiry->sound);
    for (size_t i = 0; i < entered; i++)
        if (field[i].fit.is_close && !lineup_beats(lineup, &lineup->best, &field[i]))
            field[lineup->count++] = field[i];
}

/* Leaves those whose lanes do best too, the plainest first. */
static void rank_fitting(struct lineup *lineup)
{
    struct entry *field = lineup->field;
    double least = INFINITY;
    for (struct entry *one = field; one < field + lineup->count; one++) {
        const struct levels levels = inquiry_levels(lineup->inquiry, &one->reading, 0);
        /* A repair that has every bit must bring the lanes home. */
        const enum wiring_kind kind = one->reading.fault.kind;
        one->off = levels_off(&levels);
        if (one->off > LEVELS_OFF_RIGHT && !wiring_forbids_words(kind) && kind != WIRING_FLOATING)
            one->off = INFINITY;
        one->order = 10 * __builtin_popcount(lineup_lines(lineup, one)) +
                     (double)reading_oddness_bits(&one->reading);
        least = fmin(least, one->off);
    }
    size_t kept = 0;
    for (size_t i = 0; i < lineup->count; i++)
        if (field[i].off < least + LEVELS_OFF_ALIKE)
            field[kept++] = field[i];
    lineup->count = kept;
    qsort(field, kept, sizeof *field, by_order);
}

void lineup_fill(struct lineup *lineup)
{
    find_fitting(lineup);
    rank_fitting(lineup);
}

void lineup_free(struct lineup *lineup)
{
    free(lineup->field);
    free(lineup->steady);
    free(lineup->tone);
}
