#include "cli/export/row_table.h"

#include "analyze/check.h"
#include "base/mem.h"

#include <math.h>
#include <string.h>

enum {
    CHUNK_ROWS = 1024,
    LINE_BYTES_MAX = 128,
    DIGITS_MAX = 20,
    PIN_CELLS_BYTES = 2 * PIN_COUNT,
    DECIMALS_MAX = 15
};

struct row_table {
    const struct stream_params *params;
    FILE *out;
    pin_set pins;
    /* Times are printed as whole numbers of 10^-decimals seconds: printf is too slow. */
    unsigned decimals;
    double units_per_tick, origin_units, units_per_s;
    char pin_cells[PIN_CELLS_BYTES]; /* the end of a line */
    size_t pin_cells_bytes;
    char text[CHUNK_ROWS * LINE_BYTES_MAX];
};

struct row_table *row_table_start(const struct stream_params *params, FILE *out)
{
    struct row_table *table = mem_zeroed(1, sizeof *table);
    table->params = params;
    table->out = out;
    table->pins = params->map.connected &
                  (pin_set) ~(PINS_PORT | PINS_CDS | PIN_BIT(PIN_CLOCK) | PIN_BIT(PIN_VALID));
    const double tick_s = params->time.tick_s;
    table->units_per_s = 1;
    for (; tick_s > 0 && table->decimals < DECIMALS_MAX; table->decimals++) {
        const double units = tick_s * table->units_per_s;
        if (units > 999 || (table->decimals && units > 0.5 && fabs(units - round(units)) < 1e-9 &&
                            table->decimals % 3 == 0))
            break;
        table->units_per_s *= 10;
    }
    table->units_per_tick = tick_s * table->units_per_s;
    table->origin_units = params->time.origin_s * table->units_per_s;

    fputs("row,time_s,word,code", out);
    for (unsigned pins = table->pins; pins; pins &= pins - 1)
        fprintf(out, ",%s", check_pin_name(params, (enum pin)__builtin_ctz(pins)));
    fputc('\n', out);
    return table;
}

/* Stores at least `min_digits`, and may overwrite DIGITS_MAX bytes. */
static inline char *put_number(char *at, uint64_t number, unsigned min_digits)
{
    static const char pairs[] = "00010203040506070809101112131415161718192021222324"
                                "25262728293031323334353637383940414243444546474849"
                                "50515253545556575859606162636465666768697071727374"
                                "75767778798081828384858687888990919293949596979899";
    char digits[2 * DIGITS_MAX];
    memset(digits, '0', sizeof digits);
    char *first = digits + DIGITS_MAX;
    do {
        first -= 2;
        memcpy(first, pairs + number % 100 * 2, 2);
        number /= 100;
    } while (number);
    const size_t count = MAX((size_t)(digits + DIGITS_MAX - first) - (*first == '0'), min_digits);
    memcpy(at, digits + DIGITS_MAX - count, DIGITS_MAX);
    return at + count;
}

static inline char *put_time(const struct row_table *table, char *at, int64_t tick)
{
    const double units = table->origin_units + (double)tick * table->units_per_tick;
    if (!(fabs(units) < 0x1p53) || !table->decimals)
        return at + snprintf(at, 32, "%.17g", units / table->units_per_s);
    if (units <= -0.5)
        *at++ = '-';
    char *end = put_number(at, (uint64_t)(int64_t)(fabs(units) + 0.5), table->decimals + 1);
    char *point = end - table->decimals;
    memmove(point + 1, point, DECIMALS_MAX + 1);
    *point = '.';
    return end + 1;
}

static void set_pin_cells(struct row_table *table, pin_set high, pin_set unknown)
{
    char *at = table->pin_cells;
    for (unsigned pins = table->pins; pins; pins &= pins - 1) {
        const enum pin pin = (enum pin)__builtin_ctz(pins);
        *at++ = ',';
        if (!pin_in(unknown, pin))
            *at++ = pin_in(high, pin) ? '1' : '0';
    }
    *at++ = '\n';
    table->pin_cells_bytes = (size_t)(at - table->pin_cells);
}

/* Rows of one span, at most CHUNK_ROWS, with no edge among them. */
static void add_chunk(struct row_table *table, const struct rows *rows, const struct span *span,
                      size_t index, size_t count)
{
    int64_t ticks[CHUNK_ROWS];
    rows_ticks(rows, index, count, ticks);
    char *at = table->text;
    for (size_t i = 0; i < count; i++) {
        at = put_number(at, rows->first + index + i, 1);
        *at++ = ',';
        if (table->units_per_tick > 0)
            at = put_time(table, at, ticks[i]);
        *at++ = ',';
        if (span->driven)
            at = put_number(at, rows->words[index + i], 1);
        *at++ = ',';
        if (span->known)
            at = put_number(at, rows->codes[index + i], 1);
        memcpy(at, table->pin_cells, PIN_CELLS_BYTES);
        at += table->pin_cells_bytes;
    }
    fwrite(table->text, 1, (size_t)(at - table->text), table->out);
}

void row_table_add(struct row_table *table, const struct rows *rows)
{
    pin_set high = rows->high;
    size_t edge = 0;
    for (const struct span *span = rows->spans; span < rows->spans + rows->span_count; span++) {
        for (size_t index = span->first, end; index < span->first + span->count; index = end) {
            for (; edge < rows->edge_count && rows->edges[edge].index <= index; edge++)
                high ^= PIN_BIT(rows->edges[edge].pin);
            end = MIN(span->first + span->count, index + CHUNK_ROWS);
            if (edge < rows->edge_count)
                end = MIN(end, rows->edges[edge].index);
            set_pin_cells(table, high, rows->unknown);
            add_chunk(table, rows, span, index, end - index);
        }
    }
}
