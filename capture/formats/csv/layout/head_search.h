/* Finds a table's separator, its header and its first row among titles, notes and comments. */
#ifndef LAYOUT_HEAD_SEARCH_H
#define LAYOUT_HEAD_SEARCH_H

#include "capture/formats/csv/layout/head.h"

/* Completes what head_read() began. Fails unless there is a row. */
bool head_find_rows(struct table_head *head, const struct stream *stream,
                    const struct table_options *options, struct error *err);

#endif
