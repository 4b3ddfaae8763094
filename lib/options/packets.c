/* Options that say which packets are the stream and how samples lie in them. */
#include "lib/options/groups.h"

#include "base/text.h"

#include <stdlib.h>
#include <string.h>

enum { PAYLOAD_MAX_BYTES = 65527, STRIDE_MAX = 1024, FIELDS_MAX = 3, FIELDS_TEXT_BYTES = 64 };

/* A value with colons in it. */
struct fields {
    char text[FIELDS_TEXT_BYTES];
    const char *items[FIELDS_MAX];
    size_t count; /* 0: too long, or too many */
};

static void split_fields(const char *text, struct fields *fields)
{
    *fields = (struct fields){0};
    if (strlen(text) >= sizeof fields->text)
        return;
    char *rest = memcpy(fields->text, text, strlen(text) + 1);
    while (rest && fields->count < FIELDS_MAX)
        fields->items[fields->count++] = text_trim(strsep(&rest, ":"));
    if (rest)
        fields->count = 0;
}

static bool parse_bounded(void *target, const char *text, int64_t min, int64_t max,
                          struct error *err)
{
    int64_t value;
    if (!option_in_range(text, min, max, &value, err))
        return false;
    *(unsigned *)target = (unsigned)value;
    return true;
}

static bool parse_bytes(void *target, const char *text, enum origin from, struct error *err)
{
    (void)from;
    return parse_bounded(target, text, 0, PAYLOAD_MAX_BYTES, err);
}

static bool parse_window(void *target, const char *text, enum origin from, struct error *err)
{
    (void)from;
    return parse_bounded(target, text, 1, PACKET_WINDOW_MAX, err);
}

static bool parse_shift(void *target, const char *text, enum origin from, struct error *err)
{
    (void)from;
    return parse_bounded(target, text, 0, 63, err);
}

static bool parse_sample_bits(void *target, const char *text, enum origin from, struct error *err)
{
    (void)from;
    return parse_bounded(target, text, 1, 64, err);
}

static bool parse_counter(void *target, const char *text, enum origin from, struct error *err)
{
    struct fields fields;
    split_fields(text, &fields);
    if (fields.count != 3)
        return FAIL(err, "'%s' is not OFFSET:BYTES:le|be, such as 0:4:be", text);
    int64_t offset, bytes;
    bool big_endian;
    if (!option_in_range(fields.items[0], -PAYLOAD_MAX_BYTES, PAYLOAD_MAX_BYTES, &offset, err) ||
        !option_in_range(fields.items[1], 1, 8, &bytes, err) ||
        !option_byte_order(&big_endian, fields.items[2], from, err))
        return false;
    if (offset < 0 && offset + bytes > 0)
        return FAIL(err, "'%s' reaches past the end of the packet", text);
    *(struct counter_field *)target =
        (struct counter_field){(int)offset, (unsigned)bytes, big_endian};
    return true;
}

static bool parse_mask(void *target, const char *text, enum origin from, struct error *err)
{
    (void)from;
    int64_t mask;
    if (!option_in_range(text, 1, INT64_MAX, &mask, err))
        return false;
    *(uint64_t *)target = (uint64_t)mask;
    return true;
}

static bool parse_unit(void *target, const char *text, enum origin from, struct error *err)
{
    (void)from;
    static const char *const units[] = {"packets", "samples", "bytes", NULL};
    int unit;
    if (!option_choose(text, units, &unit, err))
        return false;
    *(enum counter_unit *)target = (enum counter_unit)unit;
    return true;
}

static bool parse_stride(void *target, const char *text, enum origin from, struct error *err)
{
    (void)from;
    struct packet_stride *stride = target;
    struct fields fields;
    split_fields(text, &fields);
    if (fields.count != 1 && fields.count != 2)
        return FAIL(err, "'%s' is not N or N:K, such as 2:1 for the second of every two", text);
    stride->chosen = 0;
    return parse_bounded(&stride->count, fields.items[0], 1, STRIDE_MAX, err) &&
           (fields.count == 1 ||
            parse_bounded(&stride->chosen, fields.items[1], 0, stride->count - 1, err));
}

#define AT(member) .offset = offsetof(struct packet_options, member)

static const struct option_spec specs[] = {
    {"filter", "BPF", "which packets to take: 'udp dst port 5000'", option_text, AT(filter)},
    {"header", "BYTES", "bytes before the samples in a UDP payload", parse_bytes, AT(header_bytes)},
    {"trailer", "BYTES", "bytes after them", parse_bytes, AT(trailer_bytes)},
    {"counter", "OFFSET:BYTES:le|be",
     "the counter that shows loss; a negative OFFSET is from the end", parse_counter, AT(counter)},
    {"counter-mask", "MASK", "the bits of that field that count: 0x0f", parse_mask,
     AT(counter_mask)},
    {"counter-unit", "packets|samples|bytes", "what it counts (default packets)", parse_unit,
     AT(counter_unit)},
    {"reorder-window", "PACKETS", "how far out of order a packet may come (default 64)",
     parse_window, AT(window_packets)},
    {"shift", "BITS", "drop this many low bits of each word", parse_shift, AT(shift_bits)},
    {"sample-bits", "N", "then keep this many (default: all)", parse_sample_bits, AT(sample_bits)},
    {"signed", NULL, "those are two's complement", option_flag, AT(is_signed)},
    {"stride", "N[:K]", "of every N words take word K, from 0", parse_stride, AT(stride)},
    {0},
};

const struct option_group options_packets = {"packets", specs};
