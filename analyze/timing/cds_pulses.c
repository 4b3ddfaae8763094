#include "analyze/timing/cds_pulses.h"

#include "base/mem.h"

#include <math.h>

enum { PULSES_AT_LEAST = 32 };

/* A longer silence than this many periods is a pause for blanking, not a lost pulse. */
#define PAUSE_PERIODS 4.5

static void mean_add(struct running_mean *mean, double value)
{
    mean->count++;
    mean->sum += value;
    mean->squares += value * value;
    mean->max = MAX(mean->max, value);
}

static double mean_of(const struct running_mean *mean)
{
    return mean->count ? mean->sum / mean->count : INFINITY;
}

/* Three standard errors. */
static double mean_scatter(const struct running_mean *mean)
{
    const double value = mean_of(mean);
    return 3 * sqrt(fmax(0, mean->squares / mean->count - value * value) / mean->count);
}

void cds_pulses_start(struct cds_pulses *pulses, const struct stream_params *params,
                      const struct timing_window *window)
{
    *pulses = (struct cds_pulses){.params = params,
                                  .period_ticks = window->period_ticks,
                                  .resolution_ticks = window->resolution_ticks};
}

/* Always pairing with the same clock edge of the pixel keeps the mean unbiased, even for a pulse
 * that ends within a sample of an edge. */
static void add_end(struct cds_pulses *pulses, struct pulse_train *train, int64_t tick)
{
    const double period = pulses->period_ticks,
                 sample_ticks = pulses->params->time.sample_period_ticks;
    const double wanted = train->end.count ? train->first_end : period;
    double best = INFINITY;
    for (unsigned i = 0; i < pulses->clock_count; i++) {
        const double since = (double)(tick - pulses->clock_ticks[i]);
        if (fabs(since - wanted) < fabs(best - wanted))
            best = since;
    }
    if (pulses->clock_count < CDS_CLOCKS_KEPT || fabs(best - wanted) > (period + sample_ticks) / 2)
        return;
    if (train->end.count == 0)
        train->first_end = best;
    mean_add(&train->end, best);
    if (sample_ticks > 0)
        slide_add(&train->slide, (double)pulses->clocks * period / sample_ticks);
}

static void add_pulse(struct cds_pulses *pulses, struct pulse_train *train, int64_t start,
                      int64_t end)
{
    const double period = pulses->period_ticks;
    if (train->ended) {
        const double periods = (double)(end - train->end_tick) / period;
        train->extra += periods < 0.5;
        train->missing += periods > 1.5 && periods < PAUSE_PERIODS;
    }
    train->ended = true;
    train->end_tick = end;
    if ((double)(end - start) > period)
        return;
    mean_add(&train->width, (double)(end - start));
    add_end(pulses, train, end);
}

void cds_pulses_feed(struct cds_pulses *pulses, const struct pin_change *before,
                     const struct pin_change *change, bool sampling)
{
    const pin_set unknown = before->unknown | change->unknown;
    const pin_set moved = (before->high ^ change->high) & (pin_set)~unknown;
    if (pin_in(moved & change->high, PIN_CLOCK)) {
        for (unsigned i = CDS_CLOCKS_KEPT - 1; i > 0; i--)
            pulses->clock_ticks[i] = pulses->clock_ticks[i - 1];
        pulses->clock_ticks[0] = change->tick;
        pulses->clock_count = MIN(pulses->clock_count + 1, CDS_CLOCKS_KEPT);
        pulses->clocks++;
        if (sampling && pulses->pixels++ == 0)
            pulses->first_tick = change->tick;
    }
    if (sampling && !((moved | unknown) & PINS_CDS))
        return;
    for (enum pin pin = PIN_CDS_BLACK; pin <= PIN_CDS_HOLD; pin++) {
        struct pulse_pin *seen = &pulses->pins[pin - PIN_CDS_BLACK];
        if (!sampling || pin_in(unknown, pin)) {
            seen->moved = seen->trains[0].ended = seen->trains[1].ended = false;
        } else if (pin_in(moved, pin)) {
            if (seen->moved)
                add_pulse(pulses, &seen->trains[pin_in(before->high, pin)], seen->tick,
                          change->tick);
            seen->moved = true;
            seen->tick = change->tick;
            seen->edges++;
        }
    }
}

bool cds_pulses_seem_high(const struct cds_pulses *pulses, enum pin pin)
{
    const struct pulse_train *trains = pulses->pins[pin - PIN_CDS_BLACK].trains;
    return mean_of(&trains[1].width) < mean_of(&trains[0].width);
}

struct pulse_shape cds_pulses_shape(const struct cds_pulses *pulses, enum pin pin, bool high)
{
    const struct pulse_train *trains = pulses->pins[pin - PIN_CDS_BLACK].trains,
                             *train = &trains[high];
    struct pulse_shape shape = {.regular = train->end.count >= PULSES_AT_LEAST,
                                .dead = pulses->pins[pin - PIN_CDS_BLACK].edges == 0};
    if (!shape.regular)
        return shape;
    const double sample_ticks = pulses->params->time.sample_period_ticks;
    shape.width = mean_of(&train->width);
    shape.end = fmod(mean_of(&train->end), pulses->period_ticks);
    /* A level that never spans two samples may be missed altogether, and the mean of those that
     * were caught is biased. */
    const bool all_caught =
        train->width.max > 1.5 * sample_ticks && (trains[!high].width.max > 1.5 * sample_ticks);
    if (!all_caught) {
        shape.error = sample_ticks;
        return shape;
    }
    const double sliding =
        fmax(pulses->resolution_ticks, sample_ticks * slide_error(&train->slide));
    const double scatter = fmax(mean_scatter(&train->width), mean_scatter(&train->end));
    shape.error = fmax(scatter, fmin(sample_ticks, sliding + scatter));
    shape.missing_share = (double)train->missing / train->width.count;
    shape.extra_share = (double)train->extra / train->width.count;
    return shape;
}
