/* Reaches any row of a file, by decoding it once more on a thread of its own. */
#ifndef LIB_MONITOR_ROW_SEEKER_H
#define LIB_MONITOR_ROW_SEEKER_H

#include "decode/decoder.h"
#include "lib/monitor/waveform.h"

enum line_search { LINE_FOUND, LINE_SOUGHT, LINE_ABSENT };

struct row_seeker;

/* `source` and what `options` borrows must outlive it. NULL on failure. */
struct row_seeker *row_seeker_start(const char *source, const struct decoder_options *options,
                                    struct error *err);
void row_seeker_destroy(struct row_seeker *seeker);

/* As row_history_line(). It never waits: ask again while the line is sought. */
enum line_search row_seeker_line(struct row_seeker *seeker, uint64_t row, struct waveform *line);

#endif
