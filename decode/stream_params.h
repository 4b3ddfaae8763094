/* What the user asks of the decoder, and what autodetection has settled by the first row. */
#ifndef DECODE_STREAM_PARAMS_H
#define DECODE_STREAM_PARAMS_H

#include "decode/automap/findings.h"
#include "decode/clock/eye.h"
#include "decode/pinmap/pinmap.h"

enum { DECODER_THREADS_MAX = 4 };

enum phase_unit { PHASE_AUTO, PHASE_SAMPLES, PHASE_SECONDS };

/* All zero: nothing stated. */
struct decoder_options {
    struct capture_options capture;
    struct chip_options chip;
    struct pinmap_options map;
    bool falling_edge;
    enum phase_unit phase_unit;
    double phase;
    double clock_hz;
    int skew_rows;
    unsigned threads;   /* 0: as many as pay */
    size_t block_bytes; /* 0: what suits the cache */

    /* For a source that somebody is watching: called after each block of autodetection, which then
     * also ends when the source stalls after some signal has come. */
    void (*on_wait)(void *context, const struct capture_stats *stats);
    void *wait_context;
};

/* Why no output code fits. */
enum code_misfit {
    MISFIT_NONE,
    MISFIT_NOISE,  /* the words are as good as random under every code */
    MISFIT_LANES,  /* they are differences, but do not lead back to one blank level */
    MISFIT_LEVELS, /* neither blanking nor black is where the chip can put it */
};

/* What the probe rows say about the output code. */
struct code_evidence {
    bool weighed; /* false: the chip has one code only, or nothing is assumed of the data */
    bool code_sure, invert_sure; /* every other choice fits clearly worse */
    struct chip_state fit;       /* the best fit, whatever was stated */
    enum code_misfit misfit;
    bool confirms;    /* the data alone would give the code in use */
    bool contradicts; /* it fits clearly better than what was stated or written */
};

/* What was settled before the first row was delivered. */
struct stream_params {
    const struct capture_info *info;
    const struct decoder_options *options;
    struct chip chip; /* `bits` is always set */
    struct pinmap map;
    struct map_findings findings; /* of --map auto */
    struct chip_state state;      /* at the first row */
    struct timebase time;

    double period_ticks; /* of the clock; 0: a strobe with no period */
    double clock_hz;     /* 0: not known */
    struct eye eye;      /* empty for a source with one sample per clock */
    int64_t phase_ticks; /* data is read this long after the tick that shows the edge */
    struct code_evidence evidence;
    int64_t phase_min_ticks, phase_max_ticks; /* the phases that lie in the eye */
    bool time_from_clock;                     /* the time scale rests on a stated --clock */
    int blank_end_clocks; /* where the probe rows show blanking to end; or CHIP_UNSTATED */
};

/* The pipeline delay in clocks under `state`, or CHIP_UNSTATED. */
static inline int bus_pipeline_clocks(const struct stream_params *params,
                                      const struct chip_state *state)
{
    return chip_pipeline_clocks(&params->chip, state);
}

#endif
