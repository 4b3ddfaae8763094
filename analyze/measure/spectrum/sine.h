/* A converter's figures under a sine, as IEEE 1241 defines them. */
#ifndef ANALYZE_MEASURE_SPECTRUM_SINE_H
#define ANALYZE_MEASURE_SPECTRUM_SINE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    SINE_HARMONICS = 9, /* the second to the tenth */
    SINE_OUTLIERS_LISTED = 8,
    SINE_RESIDUAL_PARTS = 256,
};

struct sine_record {
    const uint16_t *codes;
    const uint8_t *uses; /* enum excerpt_use; NULL: every row shows the input */
    size_t count;
    uint64_t first_row;
    unsigned bits;
};

struct sine_figures {
    uint64_t first_row, rows; /* of the record */
    double cycles_per_row;
    double amplitude_lsb, amplitude_dbfs;
    bool clipped; /* so the figures are not the converter's, and both ENOBs are NAN */
    double snr_db, sinad_db, sfdr_db; /* relative to the sine */
    double thd_db;                    /* NAN: it is lost in the noise */
    double thd_max_db;                /* the most that the noise leaves room for */
    double enob, enob_at_signal;      /* relative to full scale, and to the sine */
    double spur_cycles_per_row;
    bool spur_is_noise;                   /* so the true SFDR is higher */
    double harmonics_dbc[SINE_HARMONICS]; /* NAN: it falls on the offset, the sine or a lower one */
    unsigned hidden_harmonic;             /* the lowest that falls on the sine; or 0 */

    uint64_t outliers, outlier_rows[SINE_OUTLIERS_LISTED];
    /* The share of noise and distortion that is a change in the sine's phase or size, and the rows
     * where it is largest. 0: the sine is steady. */
    double drift_share;
    uint64_t drift_first_row, drift_last_row;
    /* The range of the codes less the sine, in equal parts of the record. NAN: no row. */
    float residual_min_lsb[SINE_RESIDUAL_PARTS], residual_max_lsb[SINE_RESIDUAL_PARTS];
};

/* NULL, or else why there are no figures and what would help. */
const char *sine_measure(const struct sine_record *record, struct sine_figures *figures);

#endif
