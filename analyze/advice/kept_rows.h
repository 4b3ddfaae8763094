/* An early run of rows with signal in it, kept as a raw capture on which advice can be tried. */
#ifndef ANALYZE_ADVICE_KEPT_ROWS_H
#define ANALYZE_ADVICE_KEPT_ROWS_H

#include "decode/decoder.h"

enum { KEPT_ROWS_MAX = 1 << 16, KEPT_MAP_BYTES = 96 };

/* Zeroed at the start. The rows are unbroken, and the chip's coding and levels do not change. */
struct kept_rows {
    bool complete;
    uint64_t end_row;
    size_t count, changes; /* rows, and those whose word differs from the one before */
    struct chip_state state;
    uint32_t samples[KEPT_ROWS_MAX]; /* the word, and above it the level of each enum pin */
};

/* Takes every batch in order. */
void kept_rows_add(struct kept_rows *kept, const struct rows *rows);

/* Options that read `kept` as the capture was read. They borrow `kept` and `map`. */
void kept_rows_options(const struct kept_rows *kept, const struct stream_params *params,
                       char map[KEPT_MAP_BYTES], struct decoder_options *options);

/* Rewrites the map of those options. */
void kept_rows_map(const struct stream_params *params, bool exchange_obp_and_pblk,
                   char map[KEPT_MAP_BYTES]);

#endif
