#include "decode/clock/eye.h"

#include "base/mem.h"

#include <math.h>

/* Glitches may put this share of the moves anywhere without closing the eye. */
enum { STRAY_ONE_IN = 1000 };

/* A spike beside a line's edge moves that edge by a sample, which is commoner than a glitch. */
enum { DISPLACED_ONE_IN = 50 };

enum { ARRIVAL_MOVES_MIN = 16 };

struct arc {
    unsigned first, length; /* bins */
};

/* The longest run within `within` that has at most `allowed` moves. */
static struct arc quietest(const uint64_t *moves, struct arc within, uint64_t allowed)
{
    struct arc best = {within.first, 0};
    uint64_t inside = 0;
    for (unsigned start = 0, end = 0; end < within.length; end++) {
        inside += moves[(within.first + end) % EYE_BINS];
        while (inside > allowed || end + 1 - start >= EYE_BINS)
            inside -= moves[(within.first + start++) % EYE_BINS];
        if (end + 1 - start > best.length)
            best = (struct arc){(within.first + start) % EYE_BINS, end + 1 - start};
    }
    return best;
}

/* From the last moves before it to the first after it. */
static double arc_ticks(const struct eye *eye, struct arc arc)
{
    return (arc.length + 1) * eye->period_ticks / EYE_BINS;
}

/* Moves show only at the phases that samples fall on, so a run must be longer than the space
 * between two of those to mean anything. */
static bool is_open(const struct eye *eye, struct arc arc)
{
    const double phase_step = eye->sample_period_ticks - eye->blur_ticks;
    return arc.length >= 2 &&
           arc_ticks(eye, arc) >= 1.5 * phase_step + 0.05 * eye->sample_period_ticks;
}

static struct arc steady_arc(const struct eye *eye, const uint64_t *moves)
{
    uint64_t total = 0;
    for (unsigned bin = 0; bin < EYE_BINS; bin++)
        total += moves[bin];
    const struct arc quiet = quietest(moves, (struct arc){0, 2 * EYE_BINS}, total / STRAY_ONE_IN);
    /* The stray moves may be those of a line that seldom switches, so avoid them if possible. */
    struct arc still = quietest(moves, quiet, 0);
    /* One glitch is two moves, and no reason to give up much of the eye. */
    const struct arc but_for_glitch = quietest(moves, quiet, 2);
    if (4 * still.length < 3 * but_for_glitch.length)
        still = but_for_glitch;
    return 3 * still.length >= quiet.length && is_open(eye, still) ? still : quiet;
}

static struct arc arc_around_edge(const struct eye *eye)
{
    const unsigned bin =
        (unsigned)(eye->sample_period_ticks / 2 / eye->period_ticks * EYE_BINS) % EYE_BINS;
    struct arc arc = {bin + 1, 0};
    while (arc.length < EYE_BINS && !eye->moves[(arc.first + EYE_BINS - 1) % EYE_BINS]) {
        arc.first = (arc.first + EYE_BINS - 1) % EYE_BINS;
        arc.length++;
    }
    while (arc.length && arc.length < EYE_BINS && !eye->moves[(arc.first + arc.length) % EYE_BINS])
        arc.length++;
    return arc;
}

static struct arc arc_without(const struct eye *eye, uint16_t lines)
{
    uint64_t moves[EYE_BINS] = {0};
    for (unsigned line = 0; line < BUS_BITS_MAX; line++)
        for (unsigned bin = 0; !(lines >> line & 1) && bin < EYE_BINS; bin++)
            moves[bin] += eye->line_moves[line][bin];
    return steady_arc(eye, moves);
}

/* One bad line must not spoil the reading of the others, or it could not be named. */
static struct arc arc_of_good_lines(struct eye *eye)
{
    uint16_t moving = 0, restless = 0;
    for (unsigned line = 0; line < BUS_BITS_MAX; line++) {
        for (unsigned bin = 0; bin < EYE_BINS; bin++)
            moving |= (uint16_t)((eye->line_moves[line][bin] != 0) << line);
        if (!is_open(eye, steady_arc(eye, eye->line_moves[line])))
            restless |= (uint16_t)(1u << line);
    }
    struct arc best = {0};
    for (unsigned line = 0; line < BUS_BITS_MAX; line++) {
        const uint16_t lines = (uint16_t)(restless ? restless : 1u << line);
        if (3 * __builtin_popcount(lines) > __builtin_popcount(moving))
            continue;
        const struct arc arc = arc_without(eye, lines);
        if (is_open(eye, arc) && arc.length > MAX(best.length, EYE_BINS / 8)) {
            best = arc;
            eye->noisy_lines = lines;
        }
    }
    return best;
}

void eye_find(struct eye *eye, bool keep_edge)
{
    eye->found = false;
    eye->noisy_lines = 0;
    eye->open_ticks = eye->centre_ticks = 0;
    if (!eye->total)
        return;
    struct arc arc = keep_edge ? arc_around_edge(eye) : (struct arc){0};
    const bool holds_edge = is_open(eye, arc) && arc.length >= EYE_BINS / 8 &&
                            arc.length < steady_arc(eye, eye->moves).length;
    if (!holds_edge)
        arc = steady_arc(eye, eye->moves);
    eye->found = is_open(eye, arc);
    if (!eye->found)
        arc = arc_of_good_lines(eye);
    if (!arc.length)
        return;

    const double period = eye->period_ticks, bin_ticks = period / EYE_BINS;
    eye->open_ticks = fmin(arc_ticks(eye, arc) + eye->blur_ticks, period);
    eye->centre_ticks = fmod((arc.first + arc.length / 2.0) * bin_ticks, period);
    /* Data that moves with the edge has an eye on either side, and a flip-flop reads the first. */
    if (eye->centre_ticks > period / 2 - 1.5 * bin_ticks - 0.15 * eye->blur_ticks)
        eye->centre_ticks -= period;
}

void eye_add(struct eye *eye, const struct eye *part, double earlier_ticks)
{
    if (!part->total)
        return;
    const unsigned turn = (unsigned)lround(earlier_ticks / part->period_ticks * EYE_BINS);
    for (unsigned bin = 0; bin < EYE_BINS; bin++) {
        const unsigned from = (bin + turn) % EYE_BINS;
        if (!part->moves[from])
            continue;
        eye->moves[bin] += part->moves[from];
        eye->first_moves[bin] += part->first_moves[from];
        for (unsigned line = 0; line < BUS_BITS_MAX; line++)
            eye->line_moves[line][bin] += part->line_moves[line][from];
    }
    eye->total += part->total;
}

void eye_arrivals(const struct eye *eye, double ticks[BUS_BITS_MAX])
{
    double count[BUS_BITS_MAX] = {0}, x[BUS_BITS_MAX] = {0}, y[BUS_BITS_MAX] = {0};
    for (unsigned bin = 0; bin < EYE_BINS; bin++) {
        if (!eye->moves[bin])
            continue;
        const double angle = 2 * M_PI * (bin + 0.5) / EYE_BINS;
        const double cosine = cos(angle), sine = sin(angle);
        for (unsigned line = 0; line < BUS_BITS_MAX; line++) {
            const double moves = (double)eye->line_moves[line][bin];
            count[line] += moves;
            x[line] += moves * cosine;
            y[line] += moves * sine;
        }
    }
    for (unsigned line = 0; line < BUS_BITS_MAX; line++)
        ticks[line] = count[line] < ARRIVAL_MOVES_MIN || hypot(x[line], y[line]) < count[line] / 2
                          ? NAN
                          : atan2(y[line], x[line]) / (2 * M_PI) * eye->period_ticks;
}

struct transitions eye_transitions(const struct eye *eye)
{
    uint64_t total = 0;
    for (unsigned bin = 0; bin < EYE_BINS; bin++)
        total += eye->first_moves[bin];
    const struct arc quiet =
        quietest(eye->first_moves, (struct arc){0, 2 * EYE_BINS}, total / DISPLACED_ONE_IN);
    const double period = eye->period_ticks;
    const double seen = period - arc_ticks(eye, quiet), blur = fmin(eye->blur_ticks, seen);
    const double first = (quiet.first + quiet.length + 0.5) * period / EYE_BINS;
    return (struct transitions){fmod(first + blur / 2, period), seen - blur};
}

double eye_bin_ticks(const struct eye *eye, unsigned bin)
{
    const double period = eye->period_ticks;
    const double ticks = (bin + 0.5) * period / EYE_BINS;
    return eye->centre_ticks + fmod(ticks - eye->centre_ticks + period, period);
}
