/* What a modelled capture is to be. All zero gives one healthy frame from an HD49338. */
#ifndef SYNTH_OPTIONS_H
#define SYNTH_OPTIONS_H

#include "decode/chips/chip.h"
#include "synth/faults.h"

enum { SYNTH_FAULTS_MAX = 16, SYNTH_WRITES_MAX = 64, SYNTH_HARMONICS_MAX = 8 };

enum synth_scene { SCENE_PICTURE, SCENE_DARK, SCENE_RAMP, SCENE_SINE, SCENE_FLAT };

/* For figures of which 0 is a value. */
struct synth_number {
    bool given;
    double value;
};

struct synth_write_request {
    uint32_t word;
    bool has_row; /* else it follows the write before */
    uint64_t row;
};

struct synth_options {
    struct chip_options chip; /* which chip, and how it is set at the first row */
    uint64_t seed;

    enum synth_scene scene;
    unsigned width, height; /* of the picture, in pixels and lines */
    unsigned harmonic_count;
    double harmonics_dbc[SYNTH_HARMONICS_MAX]; /* from the second on */
    double tone_hz;
    struct synth_number amplitude; /* as a share of full scale */
    double interference_hz;
    struct synth_number interference_lsb; /* peak */
    struct synth_number noise_lsb;        /* rms */
    double dnl_lsb, inl_lsb;              /* peak */

    double clock_hz, rate_hz;
    struct synth_number delay_ns, skew_ns, jitter_ns;
    unsigned sample_bytes;
    pin_set pins_added, pins_dropped; /* any pin stands for its whole group */

    /* At most one length, `endless` included. */
    uint64_t rows, lines, frames, bytes;
    double duration_s;
    uint64_t idle_rows;

    struct synth_write_request writes[SYNTH_WRITES_MAX];
    struct synth_fault faults[SYNTH_FAULTS_MAX];
    unsigned write_count, fault_count;

    bool overdrive, per_clock, falling_edge, power_on, endless;
    bool loop; /* frames repeat, noise and all, so that a stretch of them can be replayed */
};

static inline double synth_number_or(struct synth_number number, double fallback)
{
    return number.given ? number.value : fallback;
}

#endif
