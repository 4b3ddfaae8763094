/* Latched words to codes and spans, in order, steered by the control pins and the serial port. */
#ifndef DECODE_ROWS_ROW_DECODER_H
#define DECODE_ROWS_ROW_DECODER_H

#include "decode/rows/control_state.h"

/* False ends the decoding. */
typedef bool rows_consumer(void *context, const struct rows *rows);

struct row_decoder_totals {
    uint64_t rows, unknown_rows;
    const struct chip_state *state;
    pin_set moved; /* the slow pins that have had an edge */
};

struct row_decoder;

struct row_decoder *row_decoder_create(void);
void row_decoder_destroy(struct row_decoder *row_decoder);

/* Begins, or begins again, at row 0. The setup's chip must have its width set. */
void row_decoder_start(struct row_decoder *row_decoder, const struct control_setup *setup,
                       rows_consumer *consume, void *context);

/* Fills in the codes and the spans, and delivers them. False once the consumer has had enough. */
bool row_decoder_feed(struct row_decoder *row_decoder, struct latched *latched);

/* Nothing is known from `tick` on. If the gap's length is known, and rows come `step_ticks` apart
 * (0: they need not), the rows that it swallowed are delivered as unknown. */
bool row_decoder_gap(struct row_decoder *row_decoder, const struct capture_gap *gap, int64_t tick,
                     double step_ticks);
void row_decoder_end(struct row_decoder *row_decoder, int64_t tick);

struct row_decoder_totals row_decoder_totals(const struct row_decoder *row_decoder);

#endif
