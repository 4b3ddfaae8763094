/* Looks at the top of a table without consuming it. */
#include "capture/formats/csv/layout/head.h"

#include "base/mem.h"
#include "base/os/monotonic.h"
#include "capture/formats/csv/layout/dialect.h"

#include <inttypes.h>
#include <stdlib.h>

enum { PEEK_STEP_BYTES = 256 << 10, LIVE_LINES_MIN = 32, LIVE_WAIT_S = 2 };

/* Waits for a full head, unless a live source is too slow for that. */
static struct cell peek_head(struct stream *stream, bool *whole)
{
    const double start_s = monotonic_s();
    const uint8_t *bytes;
    size_t count = 0;
    size_t line_ends = 0;
    do {
        size_t at = count;
        count = stream_peek_ready(stream, count + PEEK_STEP_BYTES, &bytes);
        for (; at < MIN(count, HEAD_BYTES_MAX) && line_ends <= HEAD_LINES_MAX; at++)
            line_ends += bytes[at] == '\r' || (bytes[at] == '\n' && !(at && bytes[at - 1] == '\r'));
        if (at == HEAD_BYTES_MAX || line_ends > HEAD_LINES_MAX) {
            *whole = false;
            return (struct cell){(const char *)bytes, at};
        }
    } while (stream_state(stream) == STREAM_OPEN &&
             (!stream_origin(stream).live || line_ends < LIVE_LINES_MIN ||
              monotonic_s() - start_s < LIVE_WAIT_S));
    *whole = stream_state(stream) == STREAM_ENDED;
    return (struct cell){(const char *)bytes, count};
}

static bool collect_lines(struct head *head, size_t *count, struct stream *stream,
                          struct error *err)
{
    bool whole;
    struct cell rest = peek_head(stream, &whole);
    head->start = rest.text;
    size_t capacity = 0;
    for (uint64_t number = 1; rest.length; number++) {
        const struct cell line = {rest.text, line_length(rest.text, rest.length)};
        if (line.length > TABLE_LINE_BYTES_MAX)
            return FAIL(err, "line %" PRIu64 " is longer than the limit of %d bytes for a table",
                        number, TABLE_LINE_BYTES_MAX);
        rest = cell_after(rest, line.length);
        if (!rest.length && !whole)
            break;

        rest = cell_after(rest, cell_starts(rest, "\r\n") ? 2 : MIN(rest.length, 1));
        if (cell_trim(line).length == 0)
            continue;
        head->above = mem_reserve(head->above, &capacity, *count + 1, sizeof *head->above);
        head->above[(*count)++] = (struct head_line){line, number};
    }
    return true;
}

bool head_read(struct head *head, struct stream *stream, const struct table_options *options,
               struct error *err)
{
    *head = (struct head){.separator = SEPARATOR_NONE, .header = {"", 0}};
    size_t count = 0;
    if (!collect_lines(head, &count, stream, err) || !head_search(head, count, options, err) ||
        !dialect_accept(head, err))
        return false;
    if (head->row_count && head->column_count)
        return true;
    if (stream_state(stream) == STREAM_FAILED)
        return FAIL(err, "%s", stream_error(stream)->text);
    if (options->data_line)
        return FAIL(err, "there are no rows from line %u, which --data-line gives",
                    options->data_line);
    return FAIL(err,
                "this is text (\"%s\"), but neither a VCD nor a table with rows of numbers "
                "(--format raw reads any file as samples)",
                count ? cell_show(head->above[0].text).text : "");
}

void head_free(struct head *head)
{
    free(head->above);
    free(head->rows);
}
