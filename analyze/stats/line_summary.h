/* A summary of each video line, so that a check can judge the whole capture without reading its
 * rows. Summaries do not depend on how rows are cut into batches. */
#ifndef ANALYZE_STATS_LINE_SUMMARY_H
#define ANALYZE_STATS_LINE_SUMMARY_H

#include "analyze/stats/row_sums.h"
#include "analyze/stats/row_timer.h"
#include "decode/kernels/kernels.h"
#include "decode/rows/segmenter.h"

/* A longer line, or a stream without lines, is cut into runs of this many rows. A register write
 * and a gap also end a summary. */
enum { SUMMARY_ROWS_MAX = 4096 };

/* The bus is held if so many input rows carry one word. That is looked for once in twice as many
 * rows, so a hold of three times this length is always found. */
enum { HOLD_ROWS = 32 };

struct line_summary {
    uint64_t row;
    int64_t tick; /* to within the clock's drift over some lines */
    uint32_t rows;
    bool begins_line;        /* a video line begins at `row` */
    enum line_source source; /* the pin that lines come from so far */

    uint32_t input_rows;  /* known, and neither blanked nor in test mode */
    struct row_sums sums; /* over those */

    uint32_t windows; /* how many of the clamp's windows open here, blanked or not */
    /* Known black rows, and those of them that differ from the last pixel of their colour. */
    uint32_t black_rows, black_changes;

    uint32_t holds;    /* how often the bus was found held */
    uint64_t hold_row; /* where the first hold began */
    uint16_t hold_word;
    uint16_t hold_code; /* the higher of the two colours' codes there */
};

static inline uint16_t line_summary_moved(const struct line_summary *line)
{
    return line->sums.ever_high & line->sums.ever_low;
}

typedef void line_consumer(void *context, const struct line_summary *line);

struct line_summarizer {
    const struct stream_params *params;
    line_consumer *consume;
    void *context;
    row_sums_kernel *add_sums;
    struct kernels kernels;

    struct line_summary line; /* the one being gathered */
    struct row_timer timer;
    uint64_t input_first_row, input_end_row; /* the latest unbroken run of input rows */
    bool in_window;
    enum line_source source;
    struct segmenter segmenter;
};

void line_summarizer_init(struct line_summarizer *summarizer, const struct stream_params *params,
                          line_consumer *consume, void *context);

/* Takes every batch in order, and hands on each summary that ends in it. */
void line_summarizer_feed(struct line_summarizer *summarizer, const struct rows *rows);

/* Hands on the rows that are in no summary yet. */
void line_summarizer_flush(struct line_summarizer *summarizer);

#endif
