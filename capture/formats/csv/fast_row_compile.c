/* Turns one row into the steps that read all rows like it. */
#include "capture/formats/csv/fast_row_steps.h"

#include "base/mem.h"

#include <stdlib.h>
#include <string.h>

static struct fast_step *add_step(struct fast_row *fast, enum step_cell cell)
{
    fast->steps[fast->step_count] = (struct fast_step){.cell = cell};
    return &fast->steps[fast->step_count++];
}

static struct fast_step *add_byte(struct fast_row *fast, char byte, uint8_t mask)
{
    const bool full = !fast->step_count || fast->steps[fast->step_count - 1].bytes == STEP_BYTES;
    struct fast_step *step =
        full ? add_step(fast, STEP_NO_CELL) : &fast->steps[fast->step_count - 1];
    step->pattern |= (uint64_t)(uint8_t)byte << 8 * step->bytes;
    step->mask |= (uint64_t)mask << 8 * step->bytes++;
    return step;
}

static void add_text(struct fast_row *fast, const char *text, const char *end)
{
    for (; text < end; text++)
        add_byte(fast, *text, 0xFF);
}

static void add_level(struct fast_row *fast, const struct row_field *field)
{
    struct fast_step *step = add_byte(fast, '0', 0xFE);
    if (!field)
        return;
    if (!step->lines)
        step->lines = mem_zeroed(1 << STEP_BYTES, sizeof *step->lines);
    for (size_t bits = 0; bits < 1 << STEP_BYTES; bits++)
        step->lines[bits] |= field_spread(field, bits >> (step->bytes - 1) & 1);
}

static void add_value(struct fast_row *fast, const struct table_layout *layout,
                      const struct row_field *field, struct cell model)
{
    const struct table_column *column = &layout->columns[field->column];
    const bool prefixed = cell_starts(model, "0x") || cell_starts(model, "h");
    const unsigned radix = prefixed ? 16 : column->radix;
    const bool plain = !(radix == 2 && memchr(model.text, 'b', model.length)) &&
                       model.length <= (radix == 2 ? 64 : 16) && (!prefixed || model.length > 2);
    struct fast_step *step = add_step(fast, !plain        ? STEP_ANY_VALUE
                                            : prefixed    ? STEP_PREFIXED_HEX
                                            : radix == 16 ? STEP_HEX
                                            : radix == 10 ? STEP_DECIMAL
                                            : radix == 2  ? STEP_BINARY
                                                          : STEP_ANY_VALUE);
    const size_t bits = field->fit_bits - (column->negative_line > 0);
    step->field = field;
    step->radix = column->radix;
    step->limit = bits < 64 ? (UINT64_C(1) << bits) - 1 : UINT64_MAX;
    step->negative_limit = field->fit_bits < 64 ? (UINT64_C(1) << field->fit_bits) / 2 : INT64_MAX;
    if (field_is_unsigned(layout, field))
        step->negative_limit = 0;
}

static const struct row_field *find_field(const struct row_parser *parser, size_t column)
{
    for (size_t i = 0; i < parser->field_count; i++)
        if (parser->fields[i].column == column)
            return &parser->fields[i];
    return NULL;
}

/* `before` is where the text between the last cell and this one begins. */
static void add_cell(struct fast_row *fast, const struct row_parser *parser, size_t index,
                     const char *before, struct cell cell)
{
    const struct table_column *column = &parser->layout->columns[index];
    const struct row_field *field = find_field(parser, index);
    const bool is_level = column->bare_bits && !column->negative_line &&
                          (column->role == COLUMN_VALUE || column->role == COLUMN_UNUSED);
    if (is_level || column->role == COLUMN_GAP) {
        add_text(fast, before, cell.text);
        if (is_level)
            add_level(fast, field);
        else
            add_byte(fast, '0', 0xFF);
        return;
    }
    /* A cell skips the spaces that align it, but one may be all that separates it. */
    const char *end = cell.text;
    while (end > before + (index > 0) && end[-1] == ' ')
        end--;
    add_text(fast, before, end);
    if (field)
        add_value(fast, parser->layout, field, cell);
    else if (column->role == COLUMN_TIME)
        add_step(fast, parser->stamps.counts ? STEP_COUNT : STEP_TIME);
    else
        add_step(fast, column->role == COLUMN_WINDOW ? STEP_WINDOW : STEP_SKIP);
}

static void classify_bytes(struct fast_row *fast, char separator)
{
    for (size_t byte = '$'; byte < 0x7F; byte++)
        fast->in_cell[byte] = !strchr(";/`=", (int)byte) && byte != (uint8_t)separator;
}

/* Quotes hide separators, and no step knows of that. */
static bool is_modellable(const struct row_parser *parser, struct cell line, struct cell *cells)
{
    const struct table_layout *layout = parser->layout;
    const size_t count = line_split(line, layout->separator, cells, layout->column_count);
    for (size_t i = 0; i < parser->field_count; i++)
        if (parser->fields[i].first_bit || parser->fields[i].column >= count)
            return false;
    for (size_t i = 0; i < count && count <= layout->column_count; i++)
        if (memchr(cells[i].text, '"', cells[i].length))
            return false;
    return count >= parser->cells_min && count <= layout->column_count &&
           !memmem(line.text, line.length, "//", 2);
}

struct fast_row *fast_row_compile(const struct row_parser *parser, struct cell model)
{
    const struct table_layout *layout = parser->layout;
    const struct cell line = {model.text, line_length(model.text, model.length)};
    struct cell *cells = parser->cells;
    if (line.length == model.length || !is_modellable(parser, line, cells))
        return NULL;
    /* Each cell starts a step, and so do every STEP_BYTES of fixed text. */
    const size_t steps_max = 2 * layout->column_count + model.length / STEP_BYTES + 2;
    struct error ignored; /* without the memory, the general parser reads every row */
    struct fast_row *fast =
        mem_try_zeroed(1, sizeof *fast + steps_max * sizeof *fast->steps, &ignored);
    if (!fast)
        return NULL;
    fast->stamps = parser->stamps;
    fast->line_end = model.text[model.length - 1];
    fast->decimal_mark = '.';
    classify_bytes(fast, layout->separator);
    const char *at = line.text;
    const size_t count = line_split(line, layout->separator, NULL, 0);
    for (size_t i = 0; i < count; i++) {
        struct cell cell = cells[i];
        if (cell.length == 0 && layout->columns[i].role == COLUMN_UNUSED)
            continue;
        if (i == layout->time_column && layout->separator != ',' &&
            memchr(cell.text, ',', cell.length))
            fast->decimal_mark = ',';
        add_cell(fast, parser, i, at, cell);
        at = cell.text + cell.length;
    }
    add_text(fast, at, model.text + model.length);
    return fast;
}

char fast_row_line_end(const struct fast_row *fast)
{
    return fast->line_end;
}

void fast_row_free(struct fast_row *fast)
{
    if (!fast)
        return;
    for (size_t i = 0; i < fast->step_count; i++)
        free(fast->steps[i].lines);
    free(fast);
}
