/* Latched words to codes and spans, in order, steered by the control pins and the serial port. */
#ifndef DECODE_ROWS_ROW_DECODER_H
#define DECODE_ROWS_ROW_DECODER_H

#include "decode/rows/control_state.h"

/* False ends the decoding. */
typedef bool rows_consumer(void *context, const struct rows *rows);

struct timeline_totals {
    uint64_t rows, unknown_rows;
    const struct chip_state *state;
    pin_set moved; /* the slow pins that have had an edge */
};

struct timeline;

struct timeline *timeline_create(void);
void timeline_destroy(struct timeline *timeline);

/* Begins, or begins again, at row 0. The setup's chip must have its width set. */
void timeline_start(struct timeline *timeline, const struct steering_setup *setup,
                    rows_consumer *consume, void *context);

/* Fills in the codes and the spans, and delivers them. False once the consumer has had enough. */
bool timeline_feed(struct timeline *timeline, struct latched *latched);

/* Nothing is known from `tick` on. If the gap's length is known, and rows come `step_ticks` apart
 * (0: they need not), the rows that it swallowed are delivered as unknown. */
bool timeline_gap(struct timeline *timeline, const struct capture_gap *gap, int64_t tick,
                  double step_ticks);
void timeline_end(struct timeline *timeline, int64_t tick);

struct timeline_totals timeline_totals(const struct timeline *timeline);

#endif
