/* The layout of a UDP payload. */
#include "capture/net/payload.h"

#include "base/mem.h"
#include "capture/wire.h"

#include <inttypes.h>
#include <string.h>

enum { WORD_BYTES_DEFAULT = 2 };

static bool resolve_counter_place(struct payload_layout *layout, struct error *err)
{
    const struct counter_field *counter = &layout->counter;
    const bool leads = counter->offset >= 0;
    const size_t needed =
        leads ? (size_t)counter->offset + counter->bytes : (size_t)-counter->offset;
    size_t *margin = leads ? &layout->header_bytes : &layout->trailer_bytes;
    if (!*margin)
        *margin = needed;
    return *margin >= needed ||
           FAIL(err, "--counter lies among the samples: it needs --%s %zu or more, not %zu",
                leads ? "header" : "trailer", needed, *margin);
}

static bool resolve_counter(struct payload_layout *layout, const struct packet_options *options,
                            struct error *err)
{
    if (!layout->counter.bytes)
        return (!options->counter_mask && options->counter_unit == COUNTER_PACKETS) ||
               FAIL(err, "--counter-mask and --counter-unit need --counter OFFSET:BYTES:le|be");

    const uint64_t field = wire_mask(8 * layout->counter.bytes);
    const uint64_t mask = options->counter_mask ? options->counter_mask : field;
    if (mask & ~field)
        return FAIL(err, "--counter-mask 0x%" PRIX64 " is wider than the counter's %u bits", mask,
                    8 * layout->counter.bytes);
    layout->counter_shift = (unsigned)__builtin_ctzll(mask);
    layout->counter_max = mask >> layout->counter_shift;
    if (layout->counter_max & (layout->counter_max + 1))
        return FAIL(err, "--counter-mask 0x%" PRIX64 " has a hole: give adjacent bits", mask);
    return resolve_counter_place(layout, err);
}

static bool resolve_word(struct payload_layout *layout, struct error *err)
{
    const unsigned word_bits = 8 * layout->word_bytes;
    if (layout->shift_bits >= word_bits)
        return FAIL(err, "--shift %u leaves nothing of a %u-bit word; see --sample-bytes",
                    layout->shift_bits, word_bits);
    const unsigned left_bits = word_bits - layout->shift_bits;
    if (!layout->sample_bits)
        layout->sample_bits = left_bits;
    return layout->sample_bits <= left_bits ||
           FAIL(err, "--sample-bits %u: a word has only %u; see --sample-bytes and --shift",
                layout->sample_bits, left_bits);
}

bool payload_resolve(struct payload_layout *layout, const struct capture_options *options,
                     struct error *err)
{
    const struct packet_options *packets = &options->packets;
    const unsigned word_bytes = options->sample_bytes ? options->sample_bytes : WORD_BYTES_DEFAULT;
    *layout = (struct payload_layout){
        .header_bytes = packets->header_bytes,
        .trailer_bytes = packets->trailer_bytes,
        .counter = packets->counter,
        .counter_unit = packets->counter_unit,
        .window_packets = packets->window_packets ? packets->window_packets : PACKET_WINDOW_DEFAULT,
        .word_bytes = word_bytes,
        .big_endian = options->big_endian,
        .shift_bits = packets->shift_bits,
        .sample_bits = packets->sample_bits,
        .is_signed = packets->is_signed,
        .group_bytes = (size_t)word_bytes * MAX(packets->stride.count, 1),
        .chosen_bytes = (size_t)word_bytes * packets->stride.chosen,
    };
    return resolve_counter(layout, packets, err) && resolve_word(layout, err);
}

bool payload_samples(const struct payload_layout *layout, const struct slice *payload,
                     struct slice *samples)
{
    if (payload->length < layout->header_bytes + layout->trailer_bytes)
        return false;
    const size_t skipped = MIN(layout->header_bytes, payload->captured);
    const size_t length = payload->length - layout->header_bytes - layout->trailer_bytes;
    *samples =
        (struct slice){payload->bytes + skipped, MIN(payload->captured - skipped, length), length};
    return true;
}

bool payload_counter(const struct payload_layout *layout, const struct slice *payload,
                     uint64_t *counter)
{
    const struct counter_field *field = &layout->counter;
    const int64_t at = field->offset + (field->offset < 0 ? (int64_t)payload->length : 0);
    if (at < 0 || (size_t)at + field->bytes > payload->captured)
        return false;
    const uint64_t value = wire_get(payload->bytes + at, field->bytes, field->big_endian);
    *counter = value >> layout->counter_shift & layout->counter_max;
    return true;
}

uint64_t payload_extent(const struct payload_layout *layout, const struct slice *samples)
{
    if (layout->counter_unit == COUNTER_PACKETS)
        return 1;
    return samples->length / (layout->counter_unit == COUNTER_SAMPLES ? layout->group_bytes : 1);
}

/* Swaps the bytes of 16-bit words, four words at a time. Returns how many it did. */
static size_t swap_words(const uint8_t *words, size_t count, uint8_t *samples)
{
    const uint64_t low = 0x00FF00FF00FF00FF;
    for (size_t i = 0; i < count / 4; i++) {
        uint64_t four;
        memcpy(&four, words + 8 * i, 8);
        four = (four & low) << 8 | (four >> 8 & low);
        memcpy(samples + 8 * i, &four, 8);
    }
    return count - count % 4;
}

/* Inlined with constants, so that the compiler makes a tight loop of each common case. */
__attribute__((always_inline)) static inline void unpack(const struct payload_layout *layout,
                                                         unsigned word_bytes, bool big_endian,
                                                         const uint8_t *groups, size_t count,
                                                         uint8_t *samples)
{
    const unsigned shift_bits = layout->shift_bits;
    const uint64_t mask = wire_mask(layout->sample_bits);
    /* Two's complement with its sign flipped is the offset binary that an ADC gives. */
    const uint64_t sign = layout->is_signed ? mask ^ mask >> 1 : 0;
    const size_t group_bytes = layout->group_bytes;
    const uint8_t *words = groups + layout->chosen_bytes;
    for (size_t i = 0; i < count; i++) {
        const uint64_t word = wire_get(words + i * group_bytes, word_bytes, big_endian);
        wire_put(samples + i * word_bytes, word_bytes, false, (word >> shift_bits & mask) ^ sign);
    }
}

void payload_unpack(const struct payload_layout *layout, const uint8_t *groups, size_t count,
                    uint8_t *samples)
{
    const unsigned word_bytes = layout->word_bytes;
    const bool whole_words = layout->group_bytes == word_bytes && !layout->is_signed &&
                             layout->sample_bits == 8 * word_bytes;
    if (whole_words && !layout->big_endian) {
        if (samples != groups)
            memcpy(samples, groups, count * word_bytes);
        return;
    }
    const size_t done = whole_words && word_bytes == 2 ? swap_words(groups, count, samples) : 0;
    if (word_bytes == 1)
        unpack(layout, 1, false, groups, count, samples);
    else if (word_bytes == 2 && layout->big_endian)
        unpack(layout, 2, true, groups + 2 * done, count - done, samples + 2 * done);
    else if (word_bytes == 2)
        unpack(layout, 2, false, groups, count, samples);
    else
        unpack(layout, word_bytes, layout->big_endian, groups, count, samples);
}
