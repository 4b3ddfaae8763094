/* Turns one row into the steps that read all rows like it. */
#include "capture/formats/csv/fast_row_steps.h"

#include "base/mem.h"

#include <stdlib.h>
#include <string.h>

static struct step *add_step(struct shape *shape, enum step_cell cell)
{
    shape->steps = mem_reserve(shape->steps, &shape->step_capacity, shape->step_count + 1,
                               sizeof *shape->steps);
    shape->steps[shape->step_count] = (struct step){.cell = cell};
    return &shape->steps[shape->step_count++];
}

static struct step *add_byte(struct shape *shape, char byte, uint8_t mask)
{
    const bool full = !shape->step_count || shape->steps[shape->step_count - 1].bytes == STEP_BYTES;
    struct step *step = full ? add_step(shape, STEP_NO_CELL) : &shape->steps[shape->step_count - 1];
    step->pattern |= (uint64_t)(uint8_t)byte << 8 * step->bytes;
    step->mask |= (uint64_t)mask << 8 * step->bytes++;
    return step;
}

static void add_text(struct shape *shape, const char *text, const char *end)
{
    for (; text < end; text++)
        add_byte(shape, *text, 0xFF);
}

static void add_level(struct shape *shape, const struct field *field)
{
    struct step *step = add_byte(shape, '0', 0xFE);
    if (!field)
        return;
    if (!step->lines)
        step->lines = mem_zeroed(1 << STEP_BYTES, sizeof *step->lines);
    for (size_t bits = 0; bits < 1 << STEP_BYTES; bits++)
        step->lines[bits] |= field_spread(field, bits >> (step->bytes - 1) & 1);
}

static void add_value(struct shape *shape, const struct column *column, const struct field *field,
                      struct cell model)
{
    const bool prefixed = cell_starts(model, "0x") || cell_starts(model, "h");
    const unsigned radix = prefixed ? 16 : column->radix;
    const bool plain = !(radix == 2 && memchr(model.text, 'b', model.length)) &&
                       model.length <= (radix == 2 ? 64 : 16) && (!prefixed || model.length > 2);
    struct step *step = add_step(shape, !plain        ? STEP_ANY_VALUE
                                        : prefixed    ? STEP_PREFIXED_HEX
                                        : radix == 16 ? STEP_HEX
                                        : radix == 10 ? STEP_DECIMAL
                                        : radix == 2  ? STEP_BINARY
                                                      : STEP_ANY_VALUE);
    const size_t bits = field->fit_bits - column->is_signed;
    step->field = field;
    step->radix = column->radix;
    step->limit = bits < 64 ? (UINT64_C(1) << bits) - 1 : UINT64_MAX;
    step->negative_limit = field->fit_bits < 64 ? UINT64_C(1) << (field->fit_bits - 1) : INT64_MAX;
}

static const struct field *find_field(const struct row_parser *parser, size_t column)
{
    for (size_t i = 0; i < parser->field_count; i++)
        if (parser->fields[i].column == column)
            return &parser->fields[i];
    return NULL;
}

/* `before` is where the text between the last cell and this one begins. */
static void add_cell(struct shape *shape, const struct row_parser *parser, size_t index,
                     const char *before, struct cell cell)
{
    const struct column *column = &parser->layout->columns[index];
    const struct field *field = find_field(parser, index);
    const bool is_level = column->bare_bits && !column->is_signed &&
                          (column->role == COLUMN_VALUE || column->role == COLUMN_UNUSED);
    if (is_level || column->role == COLUMN_GAP) {
        add_text(shape, before, cell.text);
        if (is_level)
            add_level(shape, field);
        else
            add_byte(shape, '0', 0xFF);
        return;
    }
    /* A cell skips the spaces that align it, but one may be all that separates it. */
    const char *end = cell.text;
    while (end > before + (index > 0) && end[-1] == ' ')
        end--;
    add_text(shape, before, end);
    if (field)
        add_value(shape, column, field, cell);
    else if (column->role == COLUMN_TIME)
        add_step(shape, parser->stamps.counts ? STEP_COUNT : STEP_TIME);
    else
        add_step(shape, column->role == COLUMN_WINDOW ? STEP_WINDOW : STEP_SKIP);
}

static void classify_bytes(struct shape *shape, char separator)
{
    for (size_t byte = '$'; byte < 0x7F; byte++)
        shape->in_cell[byte] = !strchr(";/`=", (int)byte) && byte != (uint8_t)separator;
}

/* Quotes hide separators, and no step knows of that. */
static bool is_modellable(const struct row_parser *parser, struct cell line, struct cell *cells)
{
    const struct layout *layout = parser->layout;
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

struct shape *shape_compile(const struct row_parser *parser, struct cell model)
{
    const struct layout *layout = parser->layout;
    const struct cell line = {model.text, line_length(model.text, model.length)};
    struct cell *cells = parser->cells;
    if (line.length == model.length || !is_modellable(parser, line, cells))
        return NULL;
    struct shape *shape = mem_zeroed(1, sizeof *shape);
    shape->stamps = parser->stamps;
    shape->line_end = model.text[model.length - 1];
    shape->decimal_mark = '.';
    classify_bytes(shape, layout->separator);
    const char *at = line.text;
    const size_t count = line_split(line, layout->separator, NULL, 0);
    for (size_t i = 0; i < count; i++) {
        struct cell cell = cells[i];
        if (cell.length == 0 && layout->columns[i].role == COLUMN_UNUSED)
            continue;
        if (i == layout->time_column && layout->separator != ',' &&
            memchr(cell.text, ',', cell.length))
            shape->decimal_mark = ',';
        add_cell(shape, parser, i, at, cell);
        at = cell.text + cell.length;
    }
    add_text(shape, at, model.text + model.length);
    return shape;
}

char shape_line_end(const struct shape *shape)
{
    return shape->line_end;
}

void shape_free(struct shape *shape)
{
    if (!shape)
        return;
    for (size_t i = 0; i < shape->step_count; i++)
        free(shape->steps[i].lines);
    free(shape->steps);
    free(shape);
}
