#include "analyze/timing/data_skew.h"

#include <math.h>

enum { LINES_MIN = 4, LATE_LINES_MAX = 2 };

/* A line is late when it trails the rest by this share of the period, and by their own spread. */
static const double late_share = 0.15;

struct late_lines data_skew_late(const struct eye *eye, const struct stream_params *params,
                                 const struct chip_state *state)
{
    const double period = eye->period_ticks;
    const double typical = eye->centre_ticks + period / 2;
    double arrivals[BUS_BITS_MAX], ticks[BUS_BITS_MAX];
    unsigned lines[BUS_BITS_MAX], count = 0;
    eye_arrivals(eye, arrivals);
    for (unsigned line = 0; eye->open_ticks > 0 && line < params->chip.bits; line++) {
        if (isnan(arrivals[line]))
            continue;
        const double arrival = typical + remainder(arrivals[line] - typical, period);
        unsigned at = count++;
        for (; at && ticks[at - 1] > arrival; at--) {
            ticks[at] = ticks[at - 1];
            lines[at] = lines[at - 1];
        }
        ticks[at] = arrival;
        lines[at] = line;
    }
    struct late_lines late = {0};
    for (unsigned n = 1; n <= LATE_LINES_MAX && count >= LINES_MIN + n && !late.lines; n++) {
        const unsigned first = count - n;
        /* In step with the analyser, two lines may be a whole sample apart and yet together. */
        const double room = fmax(late_share * period, ticks[first - 1] - ticks[0]) +
                            (eye->sample_period_ticks - eye->blur_ticks);
        if (ticks[first] - ticks[first - 1] <= room)
            continue;
        for (unsigned i = first; i < count; i++)
            late.lines |= (uint16_t)(1u << lines[i]);
        late.ticks = ticks[first];
        late.usual_ticks = ticks[first - 1];
    }
    const double valid_ns = params->chip.inputs[state->value[SETTING_INPUT]].valid_ns;
    late.beyond_datasheet =
        late.lines && valid_ns > 0 &&
        (late.ticks - (eye->sample_period_ticks - eye->blur_ticks)) * params->time.tick_s * 1e9 >
            valid_ns;
    return late;
}
