/* Looks at the top of a table without consuming it. */
#include "capture/formats/csv/layout/head.h"

#include "base/mem.h"
#include "base/os/monotonic.h"
#include "base/text.h"
#include "capture/formats/csv/number.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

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

bool head_read(struct table_head *head, struct stream *stream, struct error *err)
{
    *head = (struct table_head){.separator = SEPARATOR_NONE, .header = {"", 0}};
    if (!(head->names =
              mem_try_resize(NULL, 3 * (size_t)TABLE_COLUMNS_MAX, sizeof *head->names, err)))
        return false;
    head->cells = head->names + TABLE_COLUMNS_MAX;
    bool whole;
    struct cell rest = peek_head(stream, &whole);
    head->start = rest.text;
    head->at_limit = rest.length == HEAD_BYTES_MAX;
    size_t capacity = 0;
    for (uint64_t number = 1; rest.length; number++) {
        const struct cell line = {rest.text, line_length(rest.text, rest.length)};
        if (line.length == rest.length && line_ends_in_hole(line, false))
            break;
        if (line.length > TABLE_LINE_BYTES_MAX)
            return FAIL(err, "line %" PRIu64 " is longer than the limit of %d bytes for a table",
                        number, TABLE_LINE_BYTES_MAX);
        head->at_limit |= number > HEAD_LINES_MAX;
        rest = cell_after(rest, line.length);
        if (!rest.length && !whole)
            break;

        rest = cell_after(rest, cell_starts(rest, "\r\n") ? 2 : MIN(rest.length, 1));
        if (cell_trim(line).length == 0)
            continue;
        struct head_line *lines =
            mem_try_reserve(head->above, &capacity, head->above_count + 1, sizeof *lines, err);
        if (!lines)
            return false;
        head->above = lines;
        lines[head->above_count++] = (struct head_line){line, number};
    }
    return true;
}

void head_free(struct table_head *head)
{
    free(head->above);
    free(head->rows);
    free(head->names);
}

enum name_kind head_name_kind(struct cell name, enum time_unit *unit)
{
    static const char *const times[] = {"time", "times", "timestamp", "t", "zeit", "temps", NULL};
    static const char *const indexes[] = {
        "sample",
        "samples",
        "sample number",
        "sample index",
        "sample no",
        "sample in buffer",
        "samplenum",
        "index",
        "idx",
        "n",
        "no",
        "row",
        "cycle",
        "tick",
        "unnamed 0",
        NULL,
    };
    struct cell_text words = cell_words(name);
    const char *last = strrchr(words.text, ' ');
    *unit = time_unit_named(last ? last + 1 : words.text);
    if (text_index(indexes, words.text) >= 0)
        return NAME_INDEX;
    if (strcmp(words.text, "x axis") == 0)
        return NAME_TIME;
    if (!last && *unit != TIME_UNSTATED && name.length > 2)
        return NAME_TIME;
    words.text[strcspn(words.text, " ")] = '\0';
    if (text_index(times, words.text) < 0)
        return NAME_OTHER;
    const bool plain = !last || *unit != TIME_UNSTATED;
    return plain || (words.text[1] && !isdigit((unsigned char)last[1])) ? NAME_TIME : NAME_OTHER;
}
