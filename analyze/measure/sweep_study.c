#include "analyze/measure/sweep_study.h"

#include "analyze/stats/histogram.h"
#include "base/mem.h"

#include <math.h>
#include <stdlib.h>

enum {
    TRACKED_CYCLE_ROWS = 8, /* in shorter cycles the samples do not show the turns */
    PEAKED_CYCLE_ROWS = 32, /* in these a sine's highest sample is close to its peak */
    FEW_CYCLES = 32,        /* a ramp with fewer cannot spare the sweeps at its ends */
};

const char sweep_study_picture_problem[] =
    "this is a picture, with optical black in its lines: capture an unbroken ramp or sine";

bool sweep_study_is_picture(const struct histogram *histogram)
{
    const struct code_stats black = histogram_region_stats(histogram, 1 << REGION_BLACK);
    const struct code_stats active = histogram_region_stats(histogram, 1 << REGION_ACTIVE);
    return black.count && active.count && black.sigma < active.sigma / 4;
}

/* A sine's second difference is a multiple of its level, and a ramp's is 0. The rest is noise. */
static double noise_lsb(const struct sweeps *sweeps)
{
    const struct bend_sums *sums = &sweeps->bends;
    if (sums->count < 3)
        return 0;
    const double levels = sums->level_level - sums->level * sums->level / sums->count;
    const double both = sums->level_bend - sums->level * sums->bend / sums->count;
    const double bends = sums->bend_bend - sums->bend * sums->bend / sums->count;
    const double slope = sweeps->stimulus == STIMULUS_SINE && levels > 0 ? both / levels : 0;
    return sqrt(fmax(bends - slope * both, 0) / sums->count / (2 + (slope + 2) * (slope + 2)));
}

static double cycle_rows(const struct sweeps *sweeps)
{
    return sweeps->cycles ? (double)sweeps->cycled_rows / (double)sweeps->cycles : INFINITY;
}

static bool is_regular(const struct sweeps *sweeps, double noise)
{
    const bool is_sine = sweeps->stimulus == STIMULUS_SINE;
    const double rows = cycle_rows(sweeps), codes = (double)sweeps->codes;
    if (noise > sweeps->swing / 4.0)
        return false;
    if (rows < TRACKED_CYCLE_ROWS)
        return is_sine;
    /* How far short of a turn the nearest sample may be. */
    const double missed = codes * (is_sine ? pow(M_PI / rows, 2) / 3 : 2 / rows);
    for (enum heading heading = HEADING_UP; heading <= HEADING_DOWN; heading++) {
        const struct code_range at = sweeps->totals[heading].turned_at;
        if (at.high - at.low > missed + 2 * linearity_blur(noise) + sweeps->swing / 4.0)
            return false;
    }
    return (double)sweeps->longest_cycle <= 1.25 * (double)sweeps->shortest_cycle + 3;
}

/* The rows that a sweep spends on a code, by heading. A sawtooth spends none on its way back. */
static void find_dwells(const struct sweeps *sweeps, double dwell[2])
{
    for (enum heading heading = HEADING_UP; heading <= HEADING_DOWN; heading++) {
        const struct sweep_totals *totals = &sweeps->totals[heading];
        dwell[heading] = totals->timed_codes > 0 ? totals->timed_rows / totals->timed_codes : 0;
    }
    const double slower = fmax(dwell[0], dwell[1]);
    for (enum heading heading = HEADING_UP; heading <= HEADING_DOWN; heading++)
        dwell[heading] = dwell[heading] > 0.97 * slower    ? slower
                         : dwell[heading] < 0.005 * slower ? 0
                                                           : dwell[heading];
}

/* Where a run began or ended, codes were passed some unknown part of once. A code that other
 * sweeps passed without giving it is missing all the same. */
static void leave_out_end(const struct sweeps *sweeps, struct code_range end, int reach,
                          double *exposure)
{
    const int top = (int)sweeps->codes - 1;
    if (end.high == 0 || end.low == top)
        return;
    const int low = MAX(end.low - reach, 0), high = MIN(end.high + reach, top);
    const double least = fmin(exposure[low], exposure[high]);
    for (int code = low; code <= high; code++)
        exposure[code] = sweeps->by_code[code].all ? 0 : least;
}

static void find_exposure(const struct sweeps *sweeps, double noise, double *exposure)
{
    double dwell[2];
    find_dwells(sweeps, dwell);
    int64_t up = 0, down = 0;
    for (size_t code = 0; code < sweeps->codes; code++) {
        up += sweeps->passes_step[code][HEADING_UP];
        down += sweeps->passes_step[code][HEADING_DOWN];
        exposure[code] = (double)up * dwell[HEADING_UP] + (double)down * dwell[HEADING_DOWN];
    }
    for (size_t i = 0; i < sweeps->end_count; i++)
        leave_out_end(sweeps, sweeps->ends[i], 2 * (int)linearity_blur(noise), exposure);
}

/* The same samples over and over lie on a grid, whose pitch is an error that no length of capture
 * reduces. Noise that is as large as the pitch smooths it out. */
static void doubt_repeats(const struct sweeps *sweeps, const uint64_t *counts,
                          struct sweep_study *study)
{
    const uint64_t period = repeat_rows(&sweeps->repeat);
    double rows = 0, codes_seen = 0, inner_rows = 0;
    int low = (int)sweeps->codes, high = 0;
    for (int code = 0; code < (int)sweeps->codes; code++) {
        if (!counts[code])
            continue;
        rows += (double)counts[code];
        inner_rows += code && code + 1 < (int)sweeps->codes ? (double)counts[code] : 0;
        codes_seen++;
        low = MIN(low, code);
        high = code;
    }
    const bool could_give_them =
        codes_seen <= 2.0 * (double)period * linearity_blur(study->noise_lsb);
    if (!inner_rows || period < sweeps->shortest_cycle || !could_give_them)
        return;
    double dwell[2];
    find_dwells(sweeps, dwell);
    const double slopes =
        sweeps->stimulus == STIMULUS_SINE ? M_PI : (dwell[0] > 0) + (dwell[1] > 0);
    const double pitch = fmax(slopes, 1) * (high - low) * rows / inner_rows / (double)period;
    const double dither = pow(repeat_noise_lsb(&sweeps->repeat), 2);
    study->repeat_rows = period;
    study->repeat_doubt = pitch * fmin(1, 2 * exp(-2 * M_PI * M_PI * dither / (pitch * pitch)));
}

static const char *measure_sweeps(const struct sweeps *sweeps, uint64_t *counts, double *exposure,
                                  struct sweep_study *study)
{
    const bool is_sine = sweeps->stimulus == STIMULUS_SINE;
    const bool by_passes =
        !is_sine && sweeps->cycles < FEW_CYCLES && sweeps->end_count <= SWEEP_ENDS_MAX;
    const double rows = cycle_rows(sweeps);
    if (!sweeps->runs)
        return "no row shows the input: capture with blanking and the test pattern off";
    if (!is_regular(sweeps, study->noise_lsb))
        return is_sine ? "the data is not a steady sine: check --stimulus and the generator"
                       : "the data is not a steady ramp: check --stimulus and the generator";
    if (!by_passes && !sweeps->cycles)
        return sweeps->runs > 1
                   ? "blanking or gaps cut every cycle short: capture the signal unbroken"
                   : "the capture holds no whole cycle: capture longer, or raise the frequency";

    const bool by_cycles = !by_passes && rows >= TRACKED_CYCLE_ROWS;
    for (size_t code = 0; code < sweeps->codes; code++)
        counts[code] = sweeps->by_code[code].all - (by_cycles ? sweeps->by_code[code].uncycled : 0);
    struct code_density density = {counts, sweeps->codes, sweeps->stimulus,
                                   .noise_lsb = fmax(study->noise_lsb, 0.25)};
    if (!is_sine || rows >= PEAKED_CYCLE_ROWS) {
        density.low = (unsigned)sweeps->totals[HEADING_DOWN].turned_at.high;
        density.high = (unsigned)sweeps->totals[HEADING_UP].turned_at.low;
    }
    if (by_passes) {
        find_exposure(sweeps, density.noise_lsb, exposure);
        density.exposure = exposure;
    }
    /* Noise moves the first and the last cycle's end, so a few codes are passed once too often. */
    study->cycle_doubt = by_cycles ? 0.5 / (double)sweeps->cycles : 0;
    doubt_repeats(sweeps, counts, study);
    return linearity_measure(&density, &study->linearity)
               ? NULL
               : linearity_problem(&study->linearity, sweeps->stimulus);
}

void sweep_study_make(const struct sweeps *so_far, const struct histogram *histogram,
                      struct sweep_study *study)
{
    struct sweeps *sweeps = sweeps_closed(so_far);
    uint64_t *counts = mem_zeroed(sweeps->codes, sizeof *counts);
    double *exposure = mem_zeroed(sweeps->codes, sizeof *exposure);
    *study = (struct sweep_study){
        .noise_lsb = noise_lsb(sweeps), .runs = sweeps->runs, .start = sweeps->start};
    study->problem = sweep_study_is_picture(histogram)
                         ? sweep_study_picture_problem
                         : measure_sweeps(sweeps, counts, exposure, study);
    if (!study->linearity.codes) {
        histogram_select(histogram, 1 << REGION_ACTIVE, LANES_BOTH, counts);
        linearity_measure(
            &(struct code_density){counts, sweeps->codes, .stimulus = sweeps->stimulus},
            &study->linearity);
    }
    free(exposure);
    free(counts);
    sweeps_destroy(sweeps);
}
