/* Whether the window that OBP opens lies on optical black: not in blanking, not in the picture. */
#ifndef ANALYZE_STATS_BLACK_WINDOW_H
#define ANALYZE_STATS_BLACK_WINDOW_H

#include "analyze/check.h"

/* The kinds of fault that it emits. The check's own follow. */
enum { EVENT_BLANKED, EVENT_PARTLY_BLANKED, EVENT_LIT, BLACK_WINDOW_EVENTS };

/* A difference of two pixel pairs, over successive lines. */
struct contrast {
    uint32_t count;
    int64_t sum, squares;
};

/* All zero at the start. */
struct black_window {
    bool open;
    uint64_t first_row;
    uint32_t blank_rows;
    uint32_t black_rows; /* unbroken, up to the latest row */

    bool video_since;     /* active rows have passed since the window before */
    uint32_t blanked_run; /* successive windows that were blanked, with video between them */

    uint8_t region;       /* of the latest span that was not a margin */
    uint64_t settled_row; /* where the pair that follows blanking will have passed; 0: nowhere */
    int32_t dark_pair;    /* that pair's sum, plus 1; 0: none */

    struct place lines_first;
    struct contrast slope, lift; /* of its last pair over its first, and over `dark_pair` */
};

void black_window_see(struct black_window *window, const struct check_context *context,
                      const struct rows *rows);

/* Gives the result if anything is wrong. */
bool black_window_report(const struct black_window *window, const struct check_context *context,
                         struct check_result *result);

#endif
