/* A bounded sample of the bus words: stretches spread evenly over the capture, and the latest.
 * Row numbers alone choose them. A capture of up to 131,072 rows is kept whole, but for
 * the shorter side of a stretch in which a write changes what words mean. */
#ifndef ANALYZE_WIRING_SAMPLE_H
#define ANALYZE_WIRING_SAMPLE_H

#include "analyze/check.h"

enum {
    STRETCH_ROWS = 8192,
    SPREAD_STRETCHES = 16,
    LATEST_STRETCHES = 4,
    STRETCHES_MAX = SPREAD_STRETCHES + LATEST_STRETCHES,
};

/* What a sampled row carries. The last two are the signal. */
enum role { ROLE_NONE, ROLE_OTHER, ROLE_BLANK, ROLE_BLACK, ROLE_ACTIVE };

enum {
    TAG_ROLE = 7,
    TAG_LINE = 8,   /* OBP's leading edge */
    TAG_BREAK = 16, /* the row before does not lead up to this one */
};

/* Rows under one setting of the chip. */
struct stretch {
    uint64_t number; /* its first row lies in the capture's STRETCH_ROWS of this number */
    uint64_t first_row;
    int64_t first_tick, last_tick;
    size_t count;
    struct chip_state state;
    uint16_t words[STRETCH_ROWS];
    uint8_t tags[STRETCH_ROWS];
};

/* All zero: empty. */
struct sample {
    struct stretch *spread[SPREAD_STRETCHES], *latest[LATEST_STRETCHES];
    size_t spread_count, latest_count;
    unsigned spread_shift; /* of the stride between spread stretches */
    struct stretch *open;
    uint64_t next_number;
    bool broken;
    uint64_t version; /* changes when the sample does */
};

void sample_feed(struct sample *sample, const struct stream_params *params,
                 const struct rows *rows);
void sample_free(struct sample *sample);

/* Sampled rows that share the settings which give words their meaning, end to end. */
struct selection {
    const struct stretch *stretches[STRETCHES_MAX];
    size_t stretch_count, count;
    uint16_t *words;
    uint8_t *tags;
};

/* Makes the selection of the `nth` such setting, the latest first. False if there is none. */
bool selection_make(struct selection *selection, const struct sample *sample, size_t nth);
void selection_free(struct selection *selection);

/* Cuts it after a stretch through which a line stood still between lines that moved, though it
 * moves later. False if there is none. */
bool selection_cut_after_pause(struct selection *selection);

/* The time is interpolated within a stretch. */
struct place selection_place(const struct selection *selection, const struct stream_params *params,
                             size_t index);

static inline enum role selection_role(const struct selection *selection, size_t index)
{
    return (enum role)(selection->tags[index] & TAG_ROLE);
}

#endif
