#include "analyze/timing/output_delay.h"

#include "analyze/timing/limit.h"

#include <math.h>

enum { MOVES_MIN = 64 };

static struct output_delay worse_limit(const struct chip_input *input, double held_ns,
                                       double valid_ns, double error_ns)
{
    const double early_ns = input->hold_ns > 0 ? input->hold_ns - held_ns : -INFINITY;
    const double late_ns = input->valid_ns > 0 ? valid_ns - input->valid_ns : -INFINITY;
    return early_ns > late_ns
               ? (struct output_delay){true, held_ns, input->hold_ns, early_ns - error_ns}
               : (struct output_delay){false, valid_ns, input->valid_ns, late_ns - error_ns};
}

bool output_delay_measure(const struct stream_params *params, const struct timing_window *window,
                          const struct chip_input *input, struct output_delay *delay)
{
    const struct eye *eye = window->eye;
    const struct timebase *time = &params->time;
    const bool is_simulated = !params->info->sample_bytes && params->info->rate_hz == 0;
    /* A simulation whose data moves on the very edge has no delays to judge. */
    if (time->tick_s == 0 || eye->total < MOVES_MIN ||
        (is_simulated && eye->moves[0] + eye->moves[EYE_BINS - 1] == eye->total))
        return false;
    const struct transitions moves = eye_transitions(eye);
    if (eye->period_ticks - moves.length_ticks - eye->blur_ticks < 1.25 * window->eye_error_ticks)
        return false;
    const double period_ns = ticks_to_ns(time, eye->period_ticks);
    const double length_ns = ticks_to_ns(time, moves.length_ticks);
    const double error_ns = ticks_to_ns(time, window->eye_error_ticks) + period_ns / EYE_BINS;
    const double middle_ns = fmod(ticks_to_ns(time, moves.first_ticks) + length_ns / 2, period_ns);

    /* The pins do not show which edge launched a word, so the one that suits both limits best is
     * taken. A chip that is read on the falling edge may still launch on the rising one. */
    const int edges = params->options->falling_edge && !params->chip.any_bus ? 2 : 1;
    const int reach = input->hold_ns > 0 && input->valid_ns > 0 ? edges : 0;
    delay->missed_ns = INFINITY;
    for (int edge = -reach; edge <= reach; edge++) {
        const double held_ns = middle_ns - length_ns / 2 + edge * period_ns / edges;
        const struct output_delay tried =
            worse_limit(input, held_ns, held_ns + length_ns, error_ns);
        if (tried.missed_ns < delay->missed_ns)
            *delay = tried;
    }
    return true;
}
