/* Finds whether a periodic signal is locked to the clock, so that the same samples come again. */
#ifndef ANALYZE_MEASURE_SPECTRUM_REPEAT_H
#define ANALYZE_MEASURE_SPECTRUM_REPEAT_H

#include <stdbool.h>
#include <stdint.h>

enum { REPEAT_CODES = 32, REPEAT_MATCHES = 6 };

/* Zeroed at the start. */
struct repeat_finder {
    uint16_t reference[REPEAT_CODES];
    uint64_t reference_row;
    bool has_reference;
    struct repeat_match {
        uint64_t lag_rows;
        uint32_t distance;
    } best[REPEAT_MATCHES];
    unsigned match_count;
};

/* Call it at the same point of each cycle. `codes` holds the REPEAT_CODES that end with `row`. */
void repeat_compare(struct repeat_finder *finder, uint64_t row, const uint16_t *codes);

/* The common divisor of the lags at which the signal was most like itself: the period of a locked
 * signal, and a small number for any other. 0: there has been no second cycle. */
uint64_t repeat_rows(const struct repeat_finder *finder);

/* A low estimate of the rms noise, from how those likest cycles differ. Distortion comes again
 * with each cycle, so it does not count in this. */
double repeat_noise_lsb(const struct repeat_finder *finder);

#endif
