/* The sampling pulses of a timing window, averaged over its pixels. */
#ifndef ANALYZE_TIMING_CDS_PULSES_H
#define ANALYZE_TIMING_CDS_PULSES_H

#include "analyze/timing/limit.h"
#include "decode/decoder.h"

enum { CDS_PINS = PIN_CDS_HOLD - PIN_CDS_BLACK + 1, CDS_CLOCKS_KEPT = 3 };

struct running_mean {
    uint32_t count;
    double sum, squares, max;
};

/* The pulses of one level, high or low, on one pin. */
struct pulse_train {
    struct running_mean width;
    struct running_mean
        end;          /* from a rising clock edge, half to one and a half periods before it */
    double first_end; /* chooses that clock edge for the rest */
    uint32_t missing, extra;
    bool ended; /* `end_tick` holds */
    int64_t end_tick;
    struct slide slide;
};

struct pulse_pin {
    bool moved; /* `tick` holds */
    int64_t tick;
    uint32_t edges;
    struct pulse_train trains[2]; /* by level */
};

struct cds_pulses {
    const struct stream_params *params;
    double period_ticks, resolution_ticks;
    uint32_t pixels; /* clocks outside blanking */
    int64_t first_tick;
    unsigned clock_count;
    int64_t clock_ticks[CDS_CLOCKS_KEPT]; /* the latest first */
    uint64_t clocks;
    struct pulse_pin pins[CDS_PINS];
};

/* One pin's pulses in ticks, each figure good to `error`. */
struct pulse_shape {
    bool regular; /* there were enough to average */
    bool dead;    /* the pin never moved */
    double width, end, error;
    double missing_share, extra_share;
};

void cds_pulses_start(struct cds_pulses *pulses, const struct stream_params *params,
                      const struct timing_window *window);

/* Takes one change. Pulses count only while `sampling`. */
void cds_pulses_feed(struct cds_pulses *pulses, const struct pin_change *before,
                     const struct pin_change *change, bool sampling);

/* Whether the pin's pulses are high ones, going by which level is the shorter. */
bool cds_pulses_seem_high(const struct cds_pulses *pulses, enum pin pin);

struct pulse_shape cds_pulses_shape(const struct cds_pulses *pulses, enum pin pin, bool high);

#endif
