#include "decode/clock/phase_follower.h"

#include "base/mem.h"

#include <math.h>

/* A smaller drift, as a share of the period, is not worth a new phase. */
static const double drift_least = 1.0 / 16;

/* A clock that is this far from the head's no longer has the head's eye. */
static const double period_change_most = 0.1;

void phase_follower_start(struct phase_follower *follower, const struct eye *head,
                          int64_t phase_ticks)
{
    const double fraction = head->centre_ticks - (double)phase_ticks;
    *follower = (struct phase_follower){
        .period_ticks = head->period_ticks,
        .margin_ticks = (head->open_ticks - head->blur_ticks) / 2,
        .fraction_ticks = fraction >= 0 && fraction < 1 ? fraction : 0.5,
    };
    eye_arrivals(head, follower->head_arrival_ticks);
}

void phase_follower_see(struct phase_follower *follower, const struct eye *eye,
                        double resolution_ticks, int64_t tick, struct phase_steps *steps)
{
    const double period = follower->period_ticks;
    if (fabs(eye->period_ticks - period) >= period_change_most * period)
        return;
    double arrival_ticks[BUS_BITS_MAX], sorted[BUS_BITS_MAX];
    unsigned count = 0;
    eye_arrivals(eye, arrival_ticks);
    for (unsigned line = 0; line < BUS_BITS_MAX; line++) {
        const double change = remainder(arrival_ticks[line] - follower->head_arrival_ticks[line] -
                                            follower->drift_ticks,
                                        period);
        if (isnan(change))
            continue;
        unsigned at = count++;
        for (; at && sorted[at - 1] > change; at--)
            sorted[at] = sorted[at - 1];
        sorted[at] = change;
    }
    /* The median, so that one line that goes bad does not take the others with it. */
    const double change = count ? (sorted[count / 2] + sorted[(count - 1) / 2]) / 2 : 0;
    /* A clock nearly in step with the analyser seems to slip by a whole sample now and then. */
    if (fabs(change) <= fmax(drift_least * period, 1.25 * resolution_ticks) ||
        fabs(follower->drift_ticks + change) >= period - 1)
        return;
    follower->drift_ticks += change;
    const double centre = follower->fraction_ticks + follower->drift_ticks;
    const double off = fabs(centre - 0.5 - (double)follower->shift_ticks);
    if ((int64_t)floor(centre) == follower->shift_ticks)
        return;
    follower->shift_ticks = (int64_t)floor(centre);
    steps->items =
        mem_reserve(steps->items, &steps->capacity, steps->count + 1, sizeof *steps->items);
    steps->items[steps->count++] = (struct phase_step){
        tick, follower->shift_ticks, off > follower->margin_ticks + resolution_ticks};
}
