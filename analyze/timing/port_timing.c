#include "analyze/timing/port_timing.h"

#include "base/units.h"

#include <math.h>
#include <stdio.h>

struct port_judge {
    const struct timebase *time;
    struct port_timing timing;
};

struct port_limit {
    const char *pin, *what;
    double limit_ns; /* 0: none */
    bool is_max;
};

/* `periods` is how many recurrences of the interval `ticks` spans. */
static void hold_to(struct port_judge *judge, struct port_limit rule, int64_t ticks,
                    unsigned periods)
{
    if (rule.limit_ns == 0 || ticks < 0)
        return;
    const double ns = ticks_to_ns(judge->time, (double)ticks) / periods;
    const double resolution_ns =
        ticks_to_ns(judge->time, judge->time->sample_period_ticks) / periods;
    const double needed_ns = limit_needs(rule.limit_ns);
    const enum limit_verdict verdict =
        limit_judge(ns, resolution_ns, rule.is_max ? -INFINITY : rule.limit_ns,
                    rule.is_max ? rule.limit_ns : INFINITY, needed_ns);
    if (verdict <= judge->timing.verdict)
        return;
    judge->timing.verdict = verdict;
    judge->timing.rate_hz = limit_rate_hz(needed_ns);
    snprintf(judge->timing.text, sizeof judge->timing.text, "%s %s is %s, and must be at %s %s",
             rule.pin, rule.what, units_si(ns * 1e-9, "s").text, rule.is_max ? "most" : "least",
             units_si(rule.limit_ns * 1e-9, "s").text);
}

bool port_has_limits(const struct port_spec *spec)
{
    return spec->period_min_ns > 0 || spec->setup_ns > 0;
}

struct port_timing port_timing_judge(const struct chip *chip, const struct timebase *time,
                                     const struct port_word *word)
{
    struct port_judge judge = {.time = time};
    if (time->tick_s == 0)
        return judge.timing;
    const struct port_spec *spec = &chip->port;
    const char *clock = chip->pin_names[PIN_SCK], *data = chip->pin_names[PIN_SDATA];
    const char *select = chip->pin_names[PIN_SELECT];
    const int64_t *ticks = word->ticks;

    /* The mean over the word resolves a steady clock far better than any one period does. */
    const struct port_limit period = {clock, "period", spec->period_min_ns, false};
    if (word->bits > 1)
        hold_to(&judge, period, word->last_bit_tick - word->first_bit_tick, word->bits - 1);
    hold_to(&judge, period, ticks[PORT_PERIOD_MIN], 1);
    /* A longer run of bits holds the pauses between words. */
    if (word->bits <= spec->bits + 1)
        hold_to(&judge, (struct port_limit){clock, "period", spec->period_max_ns, true},
                ticks[PORT_PERIOD_MAX], 1);
    hold_to(&judge, (struct port_limit){data, "set-up", spec->setup_ns, false}, ticks[PORT_SETUP],
            1);
    hold_to(&judge, (struct port_limit){data, "hold", spec->hold_ns, false}, ticks[PORT_HOLD], 1);
    hold_to(&judge, (struct port_limit){select, "set-up", spec->select_ns, false},
            ticks[PORT_SELECT_LEAD], 1);
    hold_to(&judge, (struct port_limit){select, "hold", spec->select_ns, false},
            ticks[PORT_SELECT_LAG], 1);
    return judge.timing;
}
