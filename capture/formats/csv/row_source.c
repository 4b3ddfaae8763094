#include "capture/formats/csv/row_source.h"

#include "base/mem.h"

#include <inttypes.h>
#include <string.h>

/* The fast parser looks this far for the end of its last row. */
enum { FAST_BYTES_MAX = 256 << 10 };

static struct cell peek(struct row_source *source, size_t wanted)
{
    const uint8_t *bytes;
    const size_t count = stream_peek_ready(source->stream, wanted, &bytes);
    return (struct cell){(const char *)bytes, count};
}

static bool fetch_fast(struct row_source *source, struct cell text, struct row_batch *batch)
{
    const char line_end = fast_row_line_end(source->fast);
    const char *last = memrchr(text.text, line_end, MIN(text.length, FAST_BYTES_MAX));
    const char *at = text.text;
    batch->count =
        last ? fast_row_parse(source->fast, &at, last + 1, batch->rows, ROW_BATCH_MAX) : 0;
    if (batch->count == 0)
        return false;
    stream_skip(source->stream, (size_t)(at - text.text));
    source->line += batch->count;
    source->after_cr = line_end == '\r';
    return true;
}

/* Waits for a whole line, which it leaves in the stream. `*ended`: a line end follows it. */
static enum fetch_status peek_line(struct row_source *source, struct cell *line, bool *ended,
                                   struct error *err)
{
    for (;;) {
        const struct cell text = peek(source, source->searched + 1);
        const size_t before = source->searched;
        source->searched += line_length(text.text + before, text.length - before);
        *line = (struct cell){text.text, source->searched};
        *ended = line->length < text.length;
        const enum stream_state state = stream_state(source->stream);
        if ((*ended || state == STREAM_ENDED || line->length > TABLE_LINE_BYTES_MAX) &&
            line_ends_in_hole(*line, *ended)) {
            error_set(err, "line %" PRIu64 " ends in a long run of zero bytes: the file is damaged",
                      source->line);
            return FETCH_FAILED;
        }
        if (line->length > TABLE_LINE_BYTES_MAX) {
            error_set(err, "line %" PRIu64 " is longer than the limit of %d bytes for a table",
                      source->line, TABLE_LINE_BYTES_MAX);
            return FETCH_FAILED;
        }
        if (*ended || (state == STREAM_ENDED && line->length))
            return FETCH_ROWS;
        if (state == STREAM_FAILED) {
            *err = *stream_error(source->stream);
            return FETCH_FAILED;
        }
        if (state != STREAM_OPEN)
            return FETCH_END;
        if (text.length == before)
            return FETCH_IDLE;
    }
}

static void skip(struct row_source *source, size_t bytes)
{
    stream_skip(source->stream, bytes);
    source->searched -= bytes;
}

static void finish_line(struct row_source *source, struct cell line, bool ended)
{
    source->after_cr = ended && line.text[line.length] == '\r';
    stream_skip(source->stream, line.length + ended);
    source->searched = 0;
    source->in_line = false;
    source->line++;
}

/* The text of the line's row, or of its next word; empty if it has none. */
static struct cell take_row(struct row_source *source, struct cell line, bool ended)
{
    const struct cell none = {line.text, 0};
    const enum line_kind kind =
        source->in_line ? LINE_CELLS : line_kind(line, source->parser->layout->separator);
    const bool is_break =
        kind == LINE_FRAME || (kind == LINE_CELLS && preamble_has(source->preamble, line));
    source->after_break |= is_break;
    struct cell row = kind == LINE_CELLS && !is_break ? line : none;
    if (source->word_list && row.length) {
        struct cell rest = line;
        row = line_word(&rest);
        if (row.length && rest.length) {
            skip(source, line.length - rest.length);
            source->in_line = true;
            return row;
        }
    }
    finish_line(source, line, ended);
    return row;
}

static enum fetch_status fetch_general(struct row_source *source, struct row_batch *batch,
                                       struct error *err)
{
    struct cell line;
    bool ended;
    const enum fetch_status status = peek_line(source, &line, &ended, err);
    if (status != FETCH_ROWS)
        return status;
    const struct cell row = take_row(source, line, ended);
    if (row.length == 0)
        return FETCH_ROWS;
    if (!row_parse(source->parser, row, !ended && !source->in_line, &batch->rows[0], err)) {
        error_prefix(err, "line %" PRIu64, batch->first_line);
        return FETCH_FAILED;
    }
    batch->count = 1;
    return FETCH_ROWS;
}

enum fetch_status row_source_fetch(struct row_source *source, struct row_batch *batch,
                                   struct error *err)
{
    for (batch->count = 0; batch->count == 0;) {
        const struct cell text = peek(source, 1);
        if (text.length == 0 && stream_state(source->stream) == STREAM_OPEN)
            return FETCH_IDLE;
        const bool line_feed = source->after_cr && text.length && text.text[0] == '\n';
        source->after_cr = false;
        if (line_feed) {
            stream_skip(source->stream, 1);
            continue;
        }
        batch->first_line = source->line;
        if (source->fast && source->searched == 0 && fetch_fast(source, text, batch))
            break;
        const enum fetch_status status = fetch_general(source, batch, err);
        if (status != FETCH_ROWS)
            return status;
    }
    batch->rows[0].after_gap |= source->after_break;
    source->after_break = false;
    return FETCH_ROWS;
}
