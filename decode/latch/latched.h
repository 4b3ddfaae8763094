/* What a latch makes of a block: bus words, and the slow pins' changes placed among them. */
#ifndef DECODE_LATCH_LATCHED_H
#define DECODE_LATCH_LATCHED_H

#include "base/mem.h"
#include "decode/clock/timing_sampler.h"
#include "decode/kernels/clock_rules.h"
#include "decode/pinmap/pinmap.h"
#include "decode/rows.h"

/* Pins that are followed change by change. */
#define PINS_SLOW (~(PIN_BIT(PIN_CLOCK) | PIN_BIT(PIN_VALID) | PINS_CDS))

/* Stands for a clock edge that lies before the block; sample_latch_chain() fills it in. */
#define TICK_EARLIER INT64_MIN
#define TICK_NONE (INT64_MIN + 1)

enum event_kind {
    EVENT_PINS,      /* the slow pins changed */
    EVENT_START,     /* their levels at the start, or after a gap */
    EVENT_SKIP,      /* their levels after rows were left out, during which the port did not move */
    EVENT_UNREAD,    /* from this row on, words could not be read */
    EVENT_UNDEFINED, /* the same, because a data line is x or z */
    EVENT_READ,
};

struct latch_event {
    uint32_t index; /* the first row that it bears on, which may be the one after the block */
    uint8_t kind;   /* enum event_kind */
    pin_set high, unknown;
    int64_t tick;
    int64_t edge_tick; /* the latest active clock edge */
};

struct row_times {
    size_t base; /* is added to every index */
    /* Row i's edge is ticks[i]; or else the i-th mark of `mask`, which starts at `first_tick`;
     * or else first_tick + i * step_ticks. */
    const int64_t *ticks;
    const uint64_t *mask;
    const uint32_t *before;
    size_t groups;
    int64_t first_tick;
    double step_ticks;
};

struct latched {
    size_t count, capacity;
    uint16_t *words, *codes; /* with ROWS_HISTORY before them and KERNEL_SLACK after */
    uint16_t *own_words;     /* `words`, unless a latch has put them elsewhere */
    struct latch_event *events;
    size_t event_count, event_capacity;
    struct row_fault *faults;
    size_t fault_count, fault_capacity;
    /* The row decoder fills these and the codes. Kept here, they stay in one core's cache. */
    struct span *spans;
    size_t span_count, span_capacity;
    struct row_edge *edges;
    size_t edge_capacity;
    struct row_times times;
};

/* How rows are to be taken from a capture. */
struct latch_config {
    struct pinmap map;
    const struct capture_info *info;
    const struct run_context *run; /* or NULL */
    bool falling_edge;
    double step_ticks;   /* without a clock: ticks per row */
    double period_ticks; /* 0: a strobe */
    int64_t sample_period_ticks;
    int64_t phase_ticks;     /* at the head; see struct phase_steps */
    int64_t shift_max_ticks; /* the most by which the phase is moved, either way */
    /* The eye's extent. Where a capture's end cuts off `phase_ticks`, any phase in it will do. */
    int64_t phase_min_ticks, phase_max_ticks;
    bool watch_steadiness;
    struct clock_rules rules;
    struct timing_sampler_setup sampling; /* without a hook or a follower */
    struct phase_follower follower;       /* unless `shift_max_ticks` is 0 */
};

/* Empties it and makes room for `rows`. */
void latched_reset(struct latched *latched, size_t rows);
void latched_free(struct latched *latched);

/* Room for one more, which the caller fills in. */
static inline struct latch_event *latched_new_event(struct latched *latched)
{
    if (latched->event_count == latched->event_capacity)
        latched->events = mem_reserve(latched->events, &latched->event_capacity,
                                      latched->event_count + 1, sizeof *latched->events);
    return &latched->events[latched->event_count++];
}

static inline void latched_add_event(struct latched *latched, struct latch_event event)
{
    *latched_new_event(latched) = event;
}

void latched_add_fault(struct latched *latched, size_t index, enum fault_kind kind, int64_t tick,
                       int64_t ticks);

int64_t row_times_tick(const struct row_times *times, size_t index);

#endif
