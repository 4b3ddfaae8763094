/* What a range of sampled rows holds, whatever the hypothesis: the hard evidence, and the signal
 * cut into runs for the model. */
#ifndef ANALYZE_WIRING_EVIDENCE_H
#define ANALYZE_WIRING_EVIDENCE_H

#include "analyze/wiring/fault.h"
#include "analyze/wiring/sample.h"

enum { BLACK_WORDS_MAX = 64 };

/* Indices into a selection. */
struct window {
    size_t first, end;
};

/* Rows that should all hold one word: blanking, or the test pattern. */
struct steady_word {
    uint32_t rows;       /* 0: none, or too unsteady to be that */
    uint16_t word;       /* each line at its usual level */
    uint16_t flickering; /* lines that are not, too often for a few stray video lines */
    uint32_t departures[BUS_BITS_MAX]; /* rows in which a line is not */
};

/* From OBP's leading edge to the first blank row: in between, a differential code's two lanes lead
 * from the standard pair to the blank level. */
struct lane_span {
    uint32_t obp, blank;
};

/* How the lanes add up under a hypothesis. */
struct lane_fit {
    unsigned pair_row;
    bool is_reversed; /* differences are subtracted */
    uint16_t level;   /* at which most lanes end */
    unsigned closed, astray;
};

/* What the rest of the capture shows, for weighing a part of it. */
struct usual_bus {
    struct hypothesis sound;
    struct steady_word blank;
    struct lane_fit lanes;
};

struct evidence {
    const struct chip *chip;
    const struct selection *selection;
    const struct usual_bus *usual; /* or NULL */
    size_t first, end;             /* indices into the selection, as are all below */

    unsigned word_count; /* of different words */
    bool has_gray_top;   /* among them, gray code's full scale */
    uint16_t ever_high, ever_low;
    uint16_t differs[BUS_BITS_MAX]; /* the lines that ever differ from each */
    struct steady_word blank, test;
    int held_word; /* the one on which the signal rests most, as when it clips; or -1 */
    bool has_noisy_black;
    uint16_t black[BLACK_WORDS_MAX];
    size_t black_count;
    struct lane_span *lanes;
    size_t lane_count;
    bool shows_pairs; /* after every OBP, two words stand out from a bus without noise */

    /* The same runs twice: each below the video line above it, and the most telling first. */
    struct signal_run *stacked_runs, *telling_runs;
    uint32_t *columns; /* of the stacked runs' first rows; equal only for those above each other */
    size_t run_count, signal_rows;
};

void evidence_gather(struct evidence *evidence, const struct chip *chip,
                     const struct selection *selection);
/* Narrows `whole` to a window, and to the lanes that lie mostly within it. */
void evidence_narrow(struct evidence *evidence, const struct evidence *whole, struct window window,
                     const struct usual_bus *usual);
void evidence_free(struct evidence *evidence);

/* False if the lines' movements alone rule the fault out. */
bool evidence_admits(const struct evidence *evidence, struct wiring_fault fault);

/* Whether the row is blank, and past the two in which differences lead to the blank level. */
static inline bool evidence_is_steady_blank(const struct evidence *evidence, size_t index)
{
    const uint8_t *tags = evidence->selection->tags;
    return index >= 2 && tags[index] == ROLE_BLANK && (tags[index - 2] & TAG_ROLE) == ROLE_BLANK;
}

#endif
