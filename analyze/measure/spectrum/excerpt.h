/* The first rows that show the input, kept for spectra. Rows that do not show it keep their place,
 * so that a tone keeps its phase across blanking. */
#ifndef ANALYZE_MEASURE_SPECTRUM_EXCERPT_H
#define ANALYZE_MEASURE_SPECTRUM_EXCERPT_H

#include "decode/rows/segmenter.h"

enum excerpt_use { EXCERPT_EVEN, EXCERPT_ODD, EXCERPT_HIDDEN };

/* Zeroed at the start, but for the first two members. */
struct excerpt {
    size_t rows_max;
    /* It then ends even at a gap of known length, which may be a row out. It also takes the rows
     * that open the capture, which are margin, unless blanking turns out to be in use. */
    bool is_for_fit;

    uint16_t *codes;
    uint8_t *uses; /* enum excerpt_use */
    size_t count;
    uint64_t first_row;
    bool is_whole;
    uint64_t line_rows;   /* 0: no regular lines were seen */
    size_t regular_count; /* the rows before the lines first fell out of step; 0: they never did */

    size_t opening_rows;
    bool has_blanked;
    uint64_t unmarked_row; /* MARK's step has left the pipeline here */
    uint64_t end_row, last_interval_rows;
    struct segmenter segmenter;
};

void excerpt_add(struct excerpt *excerpt, const struct stream_params *params,
                 const struct rows *rows);
void excerpt_free(struct excerpt *excerpt);

/* The length of the next run without hidden rows from `*first` on, which it moves there. */
size_t excerpt_next_run(const struct excerpt *excerpt, size_t *first);

#endif
