#include "analyze/wiring/lineup.h"

#include <math.h>
#include <stdlib.h>

enum { TONE_FINALISTS = 24 };

/* In bits a row. */
static const double tone_tie_bits = 0.1, steady_tie_bits = 0.002;

/* As levels_off() counts. */
static const double off_right = 0.25, off_alike = 0.25;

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
    return levels_off(&levels) <= off_right;
}

/* Leaves those that fit closely and as well as the best. */
static void find_fitting(struct lineup *lineup)
{
    const struct inquiry *inquiry = lineup->inquiry;
    struct reading codings[CODINGS_MAX];
    const size_t count = search_codings(inquiry, true, codings);
    struct entry *field = lineup->field = mem_zeroed(count * inquiry->fault_count, sizeof *field);
    size_t entered = 0;
    for (size_t n = 0; n < count * inquiry->fault_count; n++) {
        struct reading reading = codings[n % count];
        reading.fault = inquiry->faults[n / count];
        if (may_enter(lineup, &reading))
            field[entered++] = (struct entry){
                reading, .order = lineup->tone ? tone_guess_bits(lineup->tone, &reading) : 0};
    }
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
        if (one->off > off_right && !wiring_forbids_words(kind) && kind != WIRING_FLOATING)
            one->off = INFINITY;
        one->order = 10 * __builtin_popcount(lineup_lines(lineup, one)) +
                     (double)reading_oddness_bits(&one->reading);
        least = fmin(least, one->off);
    }
    size_t kept = 0;
    for (size_t i = 0; i < lineup->count; i++)
        if (field[i].off < least + off_alike)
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
