/* Captures as text tables: the CSV exports of analysers and FPGA tools, plain tables and word
 * lists. The head settles the layout and the time axis; then rows stream through in batches. */
#include "capture/format.h"

#include "base/mem.h"
#include "base/text.h"
#include "capture/formats/csv/axis.h"
#include "capture/formats/csv/layout/head_search.h"
#include "capture/formats/csv/layout/signals.h"

#include <stdlib.h>
#include <string.h>

struct table {
    struct table_layout layout;
    struct time_axis axis;
    struct row_parser parser;
    struct fast_row *fast;
    struct row_source source;
    struct preamble preamble; /* owned copies, as is the model */
    struct cell model;
    char detail[112];

    struct row_batch batch;
    size_t next; /* in the batch */
    bool ended;
};

/* A table has no signature, so this claims any text. If it is no table, opening it says why. */
static bool table_sniff(const struct format_input *input)
{
    (void)input;
    return true;
}

static bool copy_cell(struct cell *copy, struct cell cell, size_t spare_bytes, struct error *err)
{
    char *text = mem_try_zeroed(cell.length + spare_bytes, 1, err);
    *copy = (struct cell){text ? memcpy(text, cell.text, cell.length) : NULL, cell.length};
    return text != NULL;
}

/* A late row with its line end: the first ones are often unlike the rest. */
static struct cell model_row(const struct table_head *head)
{
    if (head->row_count < 2)
        return cell_of("");
    struct cell row = head->rows[head->row_count - 2].text;
    row.length += row.text[row.length] == '\r' && row.text[row.length + 1] == '\n' ? 2 : 1;
    return row;
}

static void describe(struct table *table, const struct table_head *head, struct capture_info *info)
{
    const struct table_layout *layout = &table->layout;
    const bool list = head->column_count == 1 && !layout->dialect->above_mark;
    text_append(table->detail, sizeof table->detail, "%s",
                list ? "word list" : layout->dialect->title);
    if (table->axis.remark)
        text_append(table->detail, sizeof table->detail, ", %s", table->axis.remark);
    bool radix_open = false;
    for (size_t i = 0; i < layout->column_count; i++)
        radix_open |= layout->columns[i].role == COLUMN_VALUE && layout->columns[i].radix_open;
    if (radix_open)
        text_append(table->detail, sizeof table->detail,
                    ", numbers of unknown radix: give --radix");
    info->detail = table->detail;
    signal_list_publish(&layout->vectors.list, info);
    info->unread = layout->unread;
    info->unread_count = layout->unread_count;
}

static bool start_rows(struct table *table, const struct format_input *input,
                       const struct table_head *head, struct error *err)
{
    const struct table_options *options = &input->options->table;
    for (struct preamble *own = &table->preamble; own->count < head->preamble.count; own->count++)
        if (!copy_cell(&own->lines[own->count], head->preamble.lines[own->count],
                       sizeof "\r\n" + STREAM_SLACK_BYTES, err))
            return false;
    const bool general = options->reference_parser || options->word_list;
    if (!row_parser_init(&table->parser, &table->layout, &table->axis.stamps, options->lenient,
                         err) ||

        !copy_cell(&table->model, general ? cell_of("") : model_row(head), 1, err))
        return false;
    table->source = (struct row_source){
        .stream = input->stream,
        .parser = &table->parser,
        .preamble = &table->preamble,
        .word_list = options->word_list,
        .line = head->rows[0].number,
    };
    stream_skip(input->stream, (size_t)(head->rows[0].text.text - head->start));
    return true;
}

static void table_close(void *reader)
{
    struct table *table = reader;
    fast_row_free(table->fast);
    row_parser_free(&table->parser);
    layout_free(&table->layout);
    for (size_t i = 0; i < table->preamble.count; i++)
        free((char *)table->preamble.lines[i].text);
    free((char *)table->model.text);
    free(table);
}

static void *table_open(const struct format_input *input, struct capture_info *info,
                        struct error *err)
{
    const struct capture_options *options = input->options;
    struct table *table = mem_zeroed(1, sizeof *table);
    struct table_head head;
    const bool planned = head_read(&head, input->stream, err) &&
                         head_find_rows(&head, input->stream, &options->table, err) &&
                         layout_plan(&table->layout, &head, &options->table, err) &&
                         layout_make_signals(&table->layout, err) &&
                         axis_plan(&table->axis, &table->layout, &head, options, info, err) &&
                         start_rows(table, input, &head, err);
    if (planned)
        describe(table, &head, info);
    head_free(&head);
    if (planned)
        return table;
    table_close(table);
    return NULL;
}

/* Names such as "D0,D1" are also hex, and the header coming again must not pass for a row. */
static bool preamble_reads_as_row(const struct table *table)
{
    const struct cell end =
        cell_after(table->model, line_length(table->model.text, table->model.length));
    for (size_t i = 0; i < table->preamble.count; i++) {
        const struct cell line = table->preamble.lines[i];
        memcpy((char *)line.text + line.length, end.text, end.length); /* it has room for that */
        const char *at = line.text;
        struct table_row row;
        if (fast_row_parse(table->fast, &at, line.text + line.length + end.length, &row, 1))
            return true;
    }
    return false;
}

static bool table_select(void *reader, const struct capture_line *lines, size_t count,
                         struct error *err)
{
    (void)err;
    struct table *table = reader;
    row_parser_select(&table->parser, lines, count);
    table->fast = fast_row_compile(&table->parser, table->model);
    if (table->fast && !preamble_reads_as_row(table))
        table->source.fast = table->fast;
    return true;
}

static bool table_read(void *reader, struct capture_block *block, struct error *err)
{
    /* Rows that change nothing must not keep the caller from its progress bar and its keys. */
    enum { BATCHES_MAX = 1 << 14 };
    struct table *table = reader;
    const size_t capacity = block->storage_bytes / sizeof(struct capture_change);
    block->kind = BLOCK_CHANGES;
    for (size_t batches = 0; block->count < capacity && batches < BATCHES_MAX; batches++) {
        if (table->next == table->batch.count) {
            table->next = 0;
            const enum fetch_status status = row_source_fetch(&table->source, &table->batch, err);
            if (status == FETCH_FAILED)
                return false;
            table->ended = status == FETCH_END;
            if (status != FETCH_ROWS)
                break;
        }
        const enum axis_status status =
            axis_place(&table->axis, &table->batch, &table->next, block, err);
        if (status == AXIS_GAP && block->count == 0)
            axis_take_gap(&table->axis, block);
        if (status != AXIS_PLACED)
            return status == AXIS_GAP;
    }
    if (block->count == 0) {
        block->kind = table->ended ? BLOCK_END : BLOCK_IDLE;
        block->tick = axis_end_tick(&table->axis);
    }
    return true;
}

const struct capture_format format_table = {
    .name = "csv",
    .extensions = ".csv",
    .container = CONTAINER_TEXT,
    .sniff = table_sniff,
    .open = table_open,
    .select = table_select,
    .read = table_read,
    .close = table_close,
};
