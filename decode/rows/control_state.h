/* Follows the control pins and the serial port, and says what each row is for. */
#ifndef DECODE_ROWS_CONTROL_STATE_H
#define DECODE_ROWS_CONTROL_STATE_H

#include "decode/latch/latched.h"
#include "decode/rows/delays.h"
#include "decode/rows/schedule.h"

struct control_setup {
    struct delay_basis basis;
    struct chip_state state;
    pin_set connected;
    pin_set awaited; /* of those: not moved so far, so their first edge begins a batch */
    /* A PBLK that is active from the start counts. Otherwise it must move first: a probe that is
     * not connected reads as a steady level too. */
    bool trust_pblk;
    int pair_bias;       /* where the capture shows the pair, less where a register puts it */
    double period_ticks; /* 0: not known */
    double sample_period_ticks;
};

struct control_state {
    struct control_setup setup;
    struct chip_state state;
    struct delays delays;
    pin_set active_high;

    /* The slow pins as the latest event left them, and as the latest row saw them. */
    pin_set high, unknown;
    pin_set row_active, row_high, row_unknown;
    pin_set newly_known; /* or newly unknown, since that row: that is no edge */
    pin_set moved;       /* ever */
    bool restarts;       /* the next row has no past */
    bool unread, undefined;
    struct {
        int64_t tick, edge_tick;
    } changed[PIN_COUNT];

    bool blank_open, window_open;
    uint64_t unblank_row; /* where the latest blanking should have ended; 0: no telling */
    bool odd_line;        /* OBP's latest leading edge was in an odd row */
    /* Rows before these are, in turn: undriven; of unknown code; in a margin. */
    uint64_t driven_row, coded_row, settled_row;
    bool unusual; /* one of those, or a mode of the chip, may bear on the next row */

    bool reads_port, has_written;
    struct port_reader port;
    struct schedule schedule; /* last, since little of it is used */
};

void control_init(struct control_state *control, const struct control_setup *setup);

/* True if the event ends a serial transfer, which is then in `word`. */
bool control_event(struct control_state *control, const struct latch_event *event,
                   struct port_word *word);

/* Whether the event does more than add to the schedule, so that the rows before it must have been
 * taken first. */
static inline bool control_needs_earlier_rows(const struct control_state *control,
                                              const struct latch_event *event)
{
    return event->kind != EVENT_PINS || event->unknown != control->unknown ||
           pin_in(event->high ^ control->high, PIN_OUTPUT_OFF);
}

/* Obeys a transfer that takes effect before `row`. */
void control_write(struct control_state *control, const struct port_word *word, uint64_t row);

/* Before a row that follows events, call the first if `restarts` is set, and the second if
 * `newly_known` is. Then the third stores the row's edges, at most PIN_COUNT, and counts them. */
void control_restart(struct control_state *control, uint64_t row);
void control_adopt_known(struct control_state *control);
size_t control_edges(struct control_state *control, uint64_t row, uint32_t index,
                     struct row_edge *edges);

/* Whether those edges will hold the first of an awaited pin. */
bool control_has_first_edge(const struct control_state *control);

/* A short cut through `control_event` and `control_edges`, once the row of the latest event has
 * had its edges. Takes events for as long as each is one edge, not a pin's first, in a row of its
 * own, stores those edges, and counts them. Reads the index of events[count]. */
size_t control_lone_edges(struct control_state *control, const struct latch_event *events,
                          size_t count, uint64_t block_row, uint32_t batch_start,
                          struct row_edge *edges);

/* The pins that were active then, and believed. */
pin_set control_active(const struct control_state *control);

#endif
