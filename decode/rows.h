/* What the decoder hands on: rows, what each is for, and what happened among them. */
#ifndef DECODE_ROWS_H
#define DECODE_ROWS_H

#include "capture/capture.h"
#include "decode/chips/chip.h"

enum {
    CODE_UNKNOWN = 0xFFFF, /* on a 16-bit bus also a code: span.known tells them apart */
    ROWS_HISTORY = 256,    /* rows before a batch that can still be read */
};

/* What a row carries, with the pipeline delay allowed for. */
enum region {
    REGION_ACTIVE,
    REGION_BLACK,  /* in the window that the clamp averages, and not blanked */
    REGION_BLANK,  /* must be the blank word */
    REGION_TEST,   /* must be the test pattern */
    REGION_MARGIN, /* may or may not be blanked, or follows a write or a gap too closely to tell */
    REGION_COUNT
};

/* A run of rows that are alike. Where runs are cut depends on block sizes; nothing else does. */
struct span {
    uint32_t first; /* index into the batch */
    uint32_t count;
    uint8_t region;     /* enum region */
    uint8_t lane;       /* the first row's parity, counted from the latest leading edge of OBP */
    bool driven : 1;    /* the words were read from a driven bus: no gap, no x, not floating */
    bool known : 1;     /* the codes are known too; otherwise they are CODE_UNKNOWN */
    bool window : 1;    /* in the clamp's window, even if blanked */
    bool undefined : 1; /* a data line is x or z, though the outputs are on */
};

/* Whether a span's rows show the signal at the input. */
static inline bool span_shows_input(const struct span *span)
{
    return span->known && (span->region == REGION_ACTIVE || span->region == REGION_BLACK);
}

/* A slow pin (not the clock, VALID, the port or a sampling pulse) reads differently in this row
 * than in the one before. The first row, and the first after a gap, has no edges. */
struct row_edge {
    uint32_t index;            /* into the batch */
    uint8_t pin;               /* enum pin */
    bool active;               /* with the polarity allowed for; MARK and VD: high */
    int64_t tick;              /* when the pin moved */
    int64_t since_clock_ticks; /* from the active clock edge before that; -1: not known */
};

enum fault_kind {
    FAULT_LONG_PERIOD,  /* `ticks` passed since the active edge before */
    FAULT_SHORT_PERIOD, /* the same */
    FAULT_RUNT,         /* the clock stayed high or low for `ticks` only */
    FAULT_UNSTEADY,     /* the bus moved both just before and just after it was read */
};

struct row_fault {
    uint32_t index; /* the row of the edge, or the next one: that may lie after the batch */
    enum fault_kind kind;
    int64_t tick;
    int64_t ticks;
};

struct row_times;

/* Successive rows under one chip state. Valid during the call that delivers it. */
struct rows {
    uint64_t first; /* row number */
    size_t count;   /* 0 when a batch only carries a write or a gap */
    /* Both can be read from index -ROWS_HISTORY; before the first row, codes are CODE_UNKNOWN. */
    const uint16_t *words; /* as on the pins */
    const uint16_t *codes;

    const struct span *spans; /* cover the batch, in order */
    size_t span_count;
    const struct row_edge *edges;
    size_t edge_count;
    const struct row_fault *faults;
    size_t fault_count;

    pin_set active;        /* the slow pins that were active before the first of `edges` */
    pin_set high, unknown; /* their levels then, whether or not they have moved yet */
    const struct chip_state *state;
    const struct port_word *write; /* ended just before this batch and is in `state`; or NULL */
    /* The rows before this batch do not lead up to it; or NULL. Such a batch is empty. The rows
     * lost in the gap, where their number is known, follow as undriven spans. */
    const struct capture_gap *gap;

    const struct row_times *times;
    int64_t start_tick; /* stands in for the rows' ticks in a batch without any */
    /* The write is the capture's first, and resets the chip: what came before was not set up. */
    bool powers_on;
};

/* The tick of a row's clock edge. Costs a search, so call it for findings, not for every row. */
int64_t rows_tick(const struct rows *rows, size_t index);

/* The ticks of `count` rows from `index`. */
void rows_ticks(const struct rows *rows, size_t index, size_t count, int64_t *ticks);

#endif
