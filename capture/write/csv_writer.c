/* Tables in the layout of Saleae Logic 2: a row per change, and a last row that marks the end. */
#include "base/mem.h"
#include "capture/write/timescale.h"
#include "capture/write/writer.h"

#include <math.h>
#include <stdlib.h>

enum { SALEAE_DECIMALS = 9, ROW_BYTES_MAX = 2 * TIMESCALE_DIGITS_MAX + 2 * WRITER_LINES_MAX };

struct csv_writer {
    struct sink *sink;
    struct timescale scale;
    uint64_t units_per_second;
    unsigned line_count;
    uint8_t bits[WRITER_LINES_MAX];
};

static void *csv_open(struct sink *sink, const struct writer_layout *layout)
{
    struct csv_writer *csv = mem_zeroed(1, sizeof *csv);
    csv->sink = sink;
    csv->scale = timescale_choose(layout->tick_s, layout->origin_s, SALEAE_DECIMALS);
    csv->units_per_second = (uint64_t)llround(pow(10, csv->scale.decimals));
    sink_print(sink, "Time [s]");
    for (unsigned bit = 0; bit < WRITER_LINES_MAX; bit++) {
        if (!layout->lines[bit])
            continue;
        sink_print(sink, ",%s", layout->lines[bit]);
        csv->bits[csv->line_count++] = (uint8_t)bit;
    }
    sink_print(sink, "\n");
    return csv;
}

static void write_row(const struct csv_writer *csv, int64_t tick, const struct writer_state *state)
{
    char row[ROW_BYTES_MAX];
    char *at = row;
    const int64_t time = timescale_units(&csv->scale, tick);
    const uint64_t units = (uint64_t)llabs(time);
    if (time < 0)
        *at++ = '-';
    at = timescale_put_digits(at, units / csv->units_per_second, 1);
    *at++ = '.';
    at = timescale_put_digits(at, units % csv->units_per_second, csv->scale.decimals);
    for (unsigned i = 0; i < csv->line_count; i++) {
        const unsigned bit = csv->bits[i];
        *at++ = ',';
        *at++ = (char)(state->unknown >> bit & 1 ? 'X' : '0' + (state->levels >> bit & 1));
    }
    *at++ = '\n';
    sink_write(csv->sink, row, (size_t)(at - row));
}

static void csv_change(void *self, const struct writer_state *before,
                       const struct writer_state *now)
{
    if (!before || before->levels != now->levels || before->unknown != now->unknown)
        write_row(self, now->tick, now);
}

static void csv_finish(void *self, const struct writer_state *last, int64_t end_tick)
{
    if (end_tick - 1 > last->tick)
        write_row(self, end_tick - 1, last);
}

const struct writer_format writer_csv = {.name = "csv",
                                         .streamable = true,
                                         .open = csv_open,
                                         .change = csv_change,
                                         .finish = csv_finish};
