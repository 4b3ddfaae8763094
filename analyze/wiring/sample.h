/* A bounded sample of the bus words: stretches spread evenly over the capture, the latest, and
 * those that analyze/wiring/watch.h asks for. A capture of up to 131,072 rows is kept whole, but
 * for the shorter side of a stretch in which a write changes what words mean. */
#ifndef ANALYZE_WIRING_SAMPLE_H
#define ANALYZE_WIRING_SAMPLE_H

#include "analyze/check.h"
#include "analyze/wiring/watch.h"

enum {
    STRETCH_ROWS = 8192,
    SPREAD_SLOTS = 16,
    /* After the spread and the watch's come a recent stretch and the one that is being filled. */
    SLOT_RECENT = SPREAD_SLOTS + WATCH_SLOTS,
    SLOT_OPEN,
    SLOT_COUNT
};

/* What a sampled row carries. The last two are the signal. */
enum role { ROLE_NONE, ROLE_TEST, ROLE_OTHER, ROLE_BLANK, ROLE_BLACK, ROLE_ACTIVE };

enum {
    TAG_ROLE = 7,
    TAG_OBP = 8,    /* OBP's leading edge */
    TAG_PAIR = 16,  /* the standard pair may lie here */
    TAG_BREAK = 32, /* the row before does not lead up to this one */
};

/* Rows under one setting of the chip. */
struct stretch {
    uint64_t first_row;
    int64_t first_tick, last_tick;
    size_t count;
    bool is_suspect; /* the watch asked for it */
    struct chip_state state;
    uint16_t words[STRETCH_ROWS];
    uint8_t tags[STRETCH_ROWS];
};

struct sample {
    struct kernels kernels;
    struct watch watch;
    struct stretch *slots[SLOT_COUNT]; /* several may hold the same stretch */
    struct stretch *pool[SLOT_COUNT];  /* owns them */
    size_t spread_count;
    unsigned spread_shift; /* of the stride between spread stretches */
    uint64_t ended;        /* stretches so far */
    bool is_cut, is_broken;
    uint64_t rows;      /* fed so far */
    uint32_t line_rows; /* the usual length of a video line, which the owner sets; 0: not known */
};

/* `sample` must be zeroed. */
void sample_init(struct sample *sample);
void sample_feed(struct sample *sample, const struct stream_params *params,
                 const struct rows *rows);
void sample_free(struct sample *sample);

/* Sampled rows that share the settings which give words their meaning, end to end. */
struct selection {
    const struct chip_state *state;
    size_t line_rows;
    const struct stretch *stretches[SLOT_COUNT];
    size_t stretch_count, count;
    uint16_t *words; /* one more can be read */
    uint8_t *tags;
};

/* Makes the selection of the `nth` such setting, the latest first. False if there is none. */
bool selection_make(struct selection *selection, const struct sample *sample, size_t nth);
void selection_free(struct selection *selection);

/* The time is interpolated within a stretch. */
struct place selection_place(const struct selection *selection, const struct stream_params *params,
                             size_t index);

static inline enum role selection_role(const struct selection *selection, size_t index)
{
    return (enum role)(selection->tags[index] & TAG_ROLE);
}

#endif
