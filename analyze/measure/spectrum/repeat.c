#include "analyze/measure/spectrum/repeat.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

void repeat_compare(struct repeat_finder *finder, uint64_t row, const uint16_t *codes)
{
    if (!finder->has_reference) {
        memcpy(finder->reference, codes, sizeof finder->reference);
        finder->reference_row = row;
        finder->has_reference = true;
        return;
    }
    struct repeat_match match = {.lag_rows = row - finder->reference_row};
    for (unsigned i = 0; i < REPEAT_CODES; i++)
        match.distance += (uint32_t)abs(finder->reference[i] - codes[i]);
    /* Of equal matches the later wins: a signal that slides slowly is locked at first only. */
    unsigned at = finder->match_count;
    if (at < REPEAT_MATCHES)
        finder->match_count++;
    else if (match.distance > finder->best[--at].distance)
        return;
    for (; at > 0 && finder->best[at - 1].distance >= match.distance; at--)
        finder->best[at] = finder->best[at - 1];
    finder->best[at] = match;
}

uint64_t repeat_rows(const struct repeat_finder *finder)
{
    uint64_t divisor = 0;
    for (unsigned i = 0; i < finder->match_count; i++) {
        for (uint64_t other = finder->best[i].lag_rows; other;) {
            const uint64_t rest = divisor % other;
            divisor = other;
            other = rest;
        }
    }
    return divisor;
}

double repeat_noise_lsb(const struct repeat_finder *finder)
{
    const double mean_difference_per_sigma = 2 / sqrt(M_PI);
    const uint32_t distance =
        finder->match_count ? finder->best[finder->match_count / 2].distance : 0;
    return distance / (REPEAT_CODES * mean_difference_per_sigma);
}
