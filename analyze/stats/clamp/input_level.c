#include "analyze/stats/clamp/input_level.h"

#include "analyze/stats/histogram.h"
#include "base/mem.h"

#include <math.h>
#include <stdlib.h>

/* The datasheet gives typical levels only, so these are ours. */
enum { CENTRE_TOLERANCE_LSB = 64, SYNC_TOLERANCE_LSB = 32 };

enum { ROWS_MIN = 256, SYNC_WIDTH_LSB = 64 };

static double tolerance(const struct check_context *context, double usual_lsb)
{
    return context->limits[LIMIT_CLAMP_TOLERANCE] > 0 ? context->limits[LIMIT_CLAMP_TOLERANCE]
                                                      : usual_lsb;
}

void input_level_judge_centre(const struct check_context *context, const struct results *results,
                              struct check_result *result)
{
    const int centre = context->params->chip.inputs[INPUT_ADC].level_lsb;
    const double allowed = tolerance(context, CENTRE_TOLERANCE_LSB);
    const struct code_stats stats = histogram_region_stats(&results->histogram, REGIONS_INPUT);
    result->expected = value_number(centre);
    if (stats.count < ROWS_MIN) {
        check_say(result, STATUS_SKIP, "ADCIN's centre needs %d known rows or more", ROWS_MIN);
        return;
    }
    result->measured = value_number(round(stats.mean * 10) / 10);
    /* A capture that ends part way through a slow wave has a mean that is off, but not its ends.
     * A stray word is no wave. */
    const double middle = (stats.min + stats.max) / 2.0;
    const bool is_wave = 8 * stats.sigma >= stats.max - stats.min;
    if (fabs(stats.mean - centre) <= allowed || (is_wave && fabs(middle - centre) <= allowed)) {
        const bool by_mean = fabs(stats.mean - centre) <= allowed;
        result->measured = by_mean ? result->measured : value_number(middle);
        check_say(result, STATUS_PASS, "ADCIN centred at %.1f LSB (%d +/-%g)",
                  result->measured.number, centre, allowed);
    } else if (stats.sigma > allowed / 4) {
        check_say(result, STATUS_SKIP,
                  "the mean is %.0f, but a signal this large says nothing of ADCIN's bias to %d: "
                  "capture a quiet or a symmetrical input",
                  stats.mean, centre);
    } else {
        const bool is_held = context->limits[LIMIT_CLAMP_TOLERANCE] > 0;
        result->count = 1;
        check_say(result, is_held ? STATUS_FAIL : STATUS_WARN,
                  "a quiet ADCIN sits at %.1f LSB, expected %d +/-%g. That is right only if the "
                  "input is DC-coupled or its bias is switched off; otherwise look for leakage "
                  "through the coupling capacitor, or a missing VRM",
                  stats.mean, centre, allowed);
    }
}

/* Sync tips are the lowest codes, a few per cent of all, and stand apart from the picture. */
static bool find_sync(const uint64_t *counts, size_t codes, uint64_t total, double *level)
{
    size_t low = 0;
    for (uint64_t below = counts[0]; below <= total / 200; below += counts[low])
        low++;
    uint64_t tip = 0, above = 0;
    double sum = 0;
    for (size_t code = low - MIN(low, SYNC_WIDTH_LSB / 2);
         code < MIN(low + 2 * (size_t)SYNC_WIDTH_LSB, codes); code++) {
        const bool in_tip = code < low + SYNC_WIDTH_LSB;
        *(in_tip ? &tip : &above) += counts[code];
        sum += in_tip ? (double)counts[code] * (double)code : 0;
    }
    *level = sum / (double)tip;
    return 50 * tip >= total && 4 * above < tip;
}

void input_level_judge_sync(const struct check_context *context, const struct results *results,
                            struct check_result *result)
{
    const struct histogram *histogram = &results->histogram;
    const int expected = context->params->chip.inputs[INPUT_Y].level_lsb;
    const double allowed = tolerance(context, SYNC_TOLERANCE_LSB);
    uint64_t *counts = mem_zeroed(histogram->codes, sizeof *counts);
    histogram_select(histogram, REGIONS_INPUT, LANES_BOTH, counts);
    const uint64_t total = histogram_stats(counts, histogram->codes).count;
    double level = 0;
    const bool found = total >= ROWS_MIN && find_sync(counts, histogram->codes, total, &level);
    free(counts);
    result->expected = value_number(expected);
    if (!found) {
        check_say(result, STATUS_SKIP, "no sync tips on Y-IN: capture some whole lines of video");
        return;
    }
    result->measured = value_number(round(level * 10) / 10);
    if (fabs(level - expected) <= allowed) {
        check_say(result, STATUS_PASS, "Y-IN sync tip at %.1f LSB (%d +/-%g)", level, expected,
                  allowed);
        return;
    }
    result->count = 1;
    check_say(result, STATUS_FAIL,
              "Y-IN's sync tips are at %.1f LSB, expected %d +/-%g. The tip clamp needs a coupling "
              "capacitor and negative sync; check both, and that YSEL is set",
              level, expected, allowed);
}
