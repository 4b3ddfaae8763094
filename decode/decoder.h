/* A capture to rows: finds the eye and the code in its head, then decodes all of it in one pass. */
#ifndef DECODE_DECODER_H
#define DECODE_DECODER_H

#include "decode/clock/timing_sampler.h"
#include "decode/pinmap/pinmap.h"
#include "decode/rows.h"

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

    /* For a source that somebody is watching: called after each block of the head. The head then
     * also ends when the source stalls with some evidence in. */
    void (*on_wait)(void *context, const struct capture_stats *stats);
    void *wait_context;
};

/* What the head of the capture says about the output code. */
struct code_evidence {
    bool weighed; /* false: the chip has one code only, or nothing is assumed of the data */
    bool code_sure, invert_sure; /* every other choice fits clearly worse */
    enum output_code code;       /* the best fit, whatever was stated */
    enum inversion invert;
    int standard_row;
    bool confirms;    /* the data alone would give the code in use */
    bool contradicts; /* it fits clearly better than what was stated or written */
};

/* What was settled before the first row was delivered. */
struct stream_params {
    const struct capture_info *info;
    const struct decoder_options *options;
    struct chip chip; /* `bits` is always set */
    struct pinmap map;
    struct chip_state state; /* at the first row */
    struct timebase time;

    double period_ticks; /* of the clock; 0: a strobe with no period */
    double clock_hz;     /* 0: not known */
    struct eye eye;      /* empty for a source with one sample per clock */
    int64_t phase_ticks; /* data is read this long after the tick that shows the edge */
    struct code_evidence evidence;
    int64_t phase_min_ticks, phase_max_ticks; /* the phases that lie in the eye */
    bool time_from_clock;                     /* the time scale rests on a stated --clock */
    int blank_end_clocks; /* where the head shows blanking to end; or CHIP_UNSTATED */
};

/* Totals so far. */
struct decoder_totals {
    uint64_t rows, unknown_rows;
    int64_t last_edge_tick; /* of the clock; negative: none since the last gap */
    int64_t end_tick;       /* set once the source has ended */
    bool ended;
    struct chip_state state;
    struct eye eye; /* over every surveyed stretch */
    struct capture_stats capture;
};

/* Any member may be NULL. All but `unordered_spans` are called one at a time and in order, though
 * not always on the same thread. */
struct row_sink {
    void *context;
    /* Returning false ends the run early, which is no failure. */
    bool (*rows)(void *context, const struct rows *rows);
    /* Comes after the rows that the window begins in. */
    void (*window)(void *context, const struct timing_window *window,
                   const struct chip_state *state);
    /* The same spans again, in any order and from several threads at once: for sums that do not
     * depend on order. `thread` is below DECODER_THREADS_MAX. */
    void (*unordered_spans)(void *context, unsigned thread, const uint16_t *codes,
                            const struct span *spans, size_t span_count);
    /* After each block, and about ten times a second while a live source is quiet. */
    void (*on_progress)(void *context);
};

struct decoder;

/* Opens the source and reads its head, which on a live source waits for evidence.
 * `options` must outlive the decoder. NULL on failure; errors lack the source's name. */
struct decoder *decoder_open(const char *source, const struct decoder_options *options,
                             struct error *err);
void decoder_close(struct decoder *decoder);

const struct stream_params *decoder_params(const struct decoder *decoder);

/* Delivers every row, the head's too. On failure all that was readable has been delivered. */
bool decoder_run(struct decoder *decoder, const struct row_sink *sink, struct error *err);

/* Call it after the run, or from the sink's `on_progress`. */
void decoder_totals(const struct decoder *decoder, struct decoder_totals *totals);

/* The pipeline delay in clocks under `state`, or CHIP_UNSTATED. */
static inline int bus_pipeline_clocks(const struct stream_params *params,
                                      const struct chip_state *state)
{
    return chip_pipeline_clocks(&params->chip, state);
}

#endif
