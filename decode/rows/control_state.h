/* Follows the control pins and the serial port, and says what each row is for. */
#ifndef DECODE_ROWS_CONTROL_STATE_H
#define DECODE_ROWS_CONTROL_STATE_H

#include "decode/latch/latched.h"
#include "decode/rows/delays.h"
#include "decode/rows/schedule.h"

struct steering_setup {
    struct delay_basis basis;
    struct chip_state state;
    pin_set connected;
    pin_set awaited; /* of those: still so far, so that their first edge is news */
    /* A PBLK that is active from the start counts. Otherwise it must move first: a probe that is
     * not connected reads as a steady level too. */
    bool trust_pblk;
    double period_ticks; /* 0: not known */
    double grain_ticks;
};

struct steering {
    struct steering_setup setup;
    struct chip_state state;
    struct delays delays;
    pin_set active_high;

    /* The slow pins as the latest event left them, and as the latest row saw them. */
    pin_set high, unknown;
    pin_set row_active, row_high, row_unknown;
    pin_set newly_known; /* or newly unknown, since that row: that is no edge */
    pin_set moved;       /* ever */
    bool restarts;       /* the next row has no past */
    bool unread;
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

void steering_init(struct steering *steering, const struct steering_setup *setup);

/* True if the event ends a serial transfer, which is then in `word`. */
bool steering_event(struct steering *steering, const struct latch_event *event,
                    struct port_word *word);

/* Whether the event does more than add to the schedule, so that the rows before it must have been
 * taken first. */
static inline bool steering_is_upset_by(const struct steering *steering,
                                        const struct latch_event *event)
{
    return event->kind != EVENT_PINS || event->unknown != steering->unknown ||
           pin_in(event->high ^ steering->high, PIN_OUTPUT_OFF);
}

/* Obeys a transfer that takes effect before `row`. */
void steering_write(struct steering *steering, const struct port_word *word, uint64_t row);

/* Before a row that follows events, call the first if `restarts` is set, and the second if
 * `newly_known` is. Then the third stores the row's edges, at most PIN_COUNT, and counts them. */
void steering_restart(struct steering *steering, uint64_t row);
void steering_adopt_known(struct steering *steering);
size_t steering_edges(struct steering *steering, uint64_t row, uint32_t index,
                      struct row_edge *edges);

/* Whether those edges will hold the first of an awaited pin. */
bool steering_has_news(const struct steering *steering);

/* A short cut through `steering_event` and `steering_edges`, once the row of the latest event has
 * had its edges. Takes events for as long as each is one edge, not a pin's first, in a row of its
 * own, stores those edges, and counts them. Reads the index of events[count]. */
size_t steering_lone_edges(struct steering *steering, const struct latch_event *events,
                           size_t count, uint64_t block_row, uint32_t batch_start,
                           struct row_edge *edges);

/* The pins that were active then, and believed. */
pin_set steering_active(const struct steering *steering);

#endif
