/* Value change dumps: a scalar per line, then the vectors, with x for what is unknown. */
#include "base/mem.h"
#include "capture/write/timescale.h"
#include "capture/write/writer.h"

#include <string.h>

enum {
    FIRST_IDENTIFIER = '%', /* past '#' and '$', which weak readers take for times and keywords */
    RECORD_BYTES_MAX = TIMESCALE_DIGITS_MAX + 3 * WRITER_LINES_MAX + 4 * 64 * WRITER_VECTORS_MAX,
};

struct vcd_writer {
    struct sink *sink;
    const struct writer_layout *layout;
    struct timescale scale;
    uint64_t used; /* the bits that are lines */
};

static char identifier(unsigned index)
{
    return (char)(FIRST_IDENTIFIER + index);
}

static void write_preamble(const struct vcd_writer *vcd)
{
    static const char *const units[] = {"s", "ms", "us", "ns", "ps", "fs"};
    static const unsigned multiples[] = {1, 100, 10};
    const struct writer_layout *layout = vcd->layout;
    const int lines = __builtin_popcountll(vcd->used);
    sink_print(vcd->sink, "$version adcscope $end\n");
    if (layout->comment)
        sink_print(vcd->sink, "$comment\n  %s\n$end\n", layout->comment);
    /* sigrok's wording, which is where readers look for a sample rate. */
    if (layout->rate_hz > 0)
        sink_print(vcd->sink, "$comment\n  Acquisition with %d/%d channels at %.10g MHz\n$end\n",
                   lines, lines, layout->rate_hz / 1e6);
    sink_print(vcd->sink, "$timescale %u %s $end\n", multiples[vcd->scale.decimals % 3],
               units[(vcd->scale.decimals + 2) / 3]);
}

static void declare_vector(const struct vcd_writer *vcd, unsigned index)
{
    const struct writer_vector *vector = &vcd->layout->vectors[index];
    const char own = identifier(WRITER_LINES_MAX + index);
    if (!vcd->layout->split_vectors)
        sink_print(vcd->sink, "$var wire %u %c %s [%u:0] $end\n", vector->width, own, vector->name,
                   vector->width - 1);
    for (unsigned bit = vector->width; vcd->layout->split_vectors && bit-- > 0;)
        sink_print(vcd->sink, "$var wire 1 %c%c %s [%u] $end\n", own, identifier(bit), vector->name,
                   bit);
}

static void *vcd_open(struct sink *sink, const struct writer_layout *layout)
{
    struct vcd_writer *vcd = mem_zeroed(1, sizeof *vcd);
    *vcd = (struct vcd_writer){.sink = sink,
                               .layout = layout,
                               .scale = timescale_choose(layout->tick_s, layout->origin_s, 0)};
    for (unsigned bit = 0; bit < WRITER_LINES_MAX; bit++)
        vcd->used |= (uint64_t)(layout->lines[bit] != NULL) << bit;
    write_preamble(vcd);
    sink_print(sink, "$scope module adcscope $end\n");
    for (unsigned bit = 0; bit < WRITER_LINES_MAX; bit++)
        if (layout->lines[bit])
            sink_print(sink, "$var wire 1 %c %s $end\n", identifier(bit), layout->lines[bit]);
    for (unsigned i = 0; i < layout->vector_count; i++)
        declare_vector(vcd, i);
    sink_print(sink, "$upscope $end\n$enddefinitions $end\n");
    return vcd;
}

static char *put_time(const struct vcd_writer *vcd, char *at, int64_t tick)
{
    *at++ = '#';
    at = timescale_put_digits(at, (uint64_t)timescale_units(&vcd->scale, tick), 1);
    *at++ = '\n';
    return at;
}

static char *put_vector(char *at, const struct writer_state *state, unsigned index)
{
    const uint64_t value = state->values[index];
    *at++ = 'b';
    if (!state->known[index])
        *at++ = 'x';
    else
        for (int bit = 63 - __builtin_clzll(value | 1); bit >= 0; bit--)
            *at++ = (char)('0' + (value >> bit & 1));
    *at++ = ' ';
    *at++ = identifier(WRITER_LINES_MAX + index);
    *at++ = '\n';
    return at;
}

static char *put_vector_bits(char *at, const struct writer_state *before,
                             const struct writer_state *now, unsigned index, unsigned width)
{
    const bool all = !before || before->known[index] != now->known[index];
    for (unsigned bit = 0; bit < width; bit++) {
        if (!all && !((before->values[index] ^ now->values[index]) >> bit & 1))
            continue;
        *at++ = (char)(now->known[index] ? '0' + (now->values[index] >> bit & 1) : 'x');
        *at++ = identifier(WRITER_LINES_MAX + index);
        *at++ = identifier(bit);
        *at++ = '\n';
    }
    return at;
}

static void vcd_change(void *self, const struct writer_state *before,
                       const struct writer_state *now)
{
    const struct vcd_writer *vcd = self;
    char record[RECORD_BYTES_MAX];
    char *const values = put_time(vcd, record, now->tick);
    char *at = values;
    uint64_t moved = vcd->used;
    if (before)
        moved &= (before->levels ^ now->levels) | (before->unknown ^ now->unknown);
    for (; moved; moved &= moved - 1) {
        const unsigned bit = (unsigned)__builtin_ctzll(moved);
        *at++ = (char)(now->unknown >> bit & 1 ? 'x' : '0' + (now->levels >> bit & 1));
        *at++ = identifier(bit);
        *at++ = '\n';
    }
    for (unsigned i = 0; i < vcd->layout->vector_count; i++)
        if (!before || before->known[i] != now->known[i] ||
            (now->known[i] && before->values[i] != now->values[i]))
            at = vcd->layout->split_vectors
                     ? put_vector_bits(at, before, now, i, vcd->layout->vectors[i].width)
                     : put_vector(at, now, i);
    if (at != values)
        sink_write(vcd->sink, record, (size_t)(at - record));
}

static void vcd_finish(void *self, const struct writer_state *last, int64_t end_tick)
{
    const struct vcd_writer *vcd = self;
    char record[RECORD_BYTES_MAX];
    if (end_tick > last->tick)
        sink_write(vcd->sink, record, (size_t)(put_time(vcd, record, end_tick) - record));
}

const struct writer_format writer_vcd = {.name = "vcd",
                                         .streamable = true,
                                         .open = vcd_open,
                                         .change = vcd_change,
                                         .finish = vcd_finish};
