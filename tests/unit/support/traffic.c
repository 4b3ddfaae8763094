#include "tests/unit/support/traffic.h"

#include "base/mem.h"

#include <stdlib.h>

static void put(struct packed *packed, uint64_t value, unsigned bytes, bool big_endian)
{
    for (unsigned i = 0; i < bytes; i++) {
        const uint8_t byte = (uint8_t)(value >> 8 * (big_endian ? bytes - 1 - i : i));
        packed_append(packed, &byte, 1);
    }
}

static void put_words(struct packed *packed, const uint32_t *words, size_t count)
{
    for (size_t i = 0; i < count; i++)
        put(packed, words[i], 4, false);
}

struct packed traffic_begin(bool pcapng)
{
    static const uint32_t classic[] = {0xA1B2C3D4, 0x40002, 0, 0, 262144, 1};
    static const uint32_t blocks[] = {0x0A0D0D0A, 28, 0x1A2B3C4D, 1, ~0u, ~0u, 28, 1, 20, 1, 0, 20};
    struct packed file = {0};
    put_words(&file, pcapng ? blocks : classic, pcapng ? COUNT_OF(blocks) : COUNT_OF(classic));
    return file;
}

static void add_record(struct packed *file, const struct packed *frame, size_t snap_bytes)
{
    const uint32_t length = (uint32_t)frame->count;
    const uint32_t captured = snap_bytes ? MIN(length, (uint32_t)snap_bytes) : length;
    const uint32_t block_bytes = 32 + (captured + 3) / 4 * 4;
    const bool pcapng = file->bytes[0] == 0x0A;
    if (pcapng)
        put_words(file, (uint32_t[]){6, block_bytes, 0}, 3);
    put_words(file, (uint32_t[]){0, 0, captured, length}, 4);
    packed_append(file, frame->bytes, captured);
    if (pcapng) {
        put(file, 0, -captured % 4, false);
        put(file, block_bytes, 4, false);
    }
}

struct piece {
    uint16_t id;
    size_t offset, count;
    bool more;
};

static void put_ipv4(struct packed *frame, const struct piece *piece)
{
    put(frame, 0x08004500, 4, true);
    put(frame, 20 + piece->count, 2, true);
    put(frame, piece->id, 2, true);
    put(frame, (piece->more ? 0x2000 : 0) | piece->offset / 8, 2, true);
    put(frame, 0x40110000, 4, true);
    put(frame, 0xC0000201C0000202, 8, true);
}

static void put_ipv6(struct packed *frame, const struct piece *piece)
{
    const bool fragment = piece->more || piece->offset;
    put(frame, 0x86DD60000000, 6, true);
    put(frame, piece->count + (fragment ? 8 : 0), 2, true);
    put(frame, fragment ? 0x2C40 : 0x1140, 2, true);
    for (unsigned host = 1; host <= 2; host++) {
        put(frame, 0x20010DB800000000, 8, true);
        put(frame, host, 8, true);
    }
    if (fragment) {
        put(frame, 0x11000000 | piece->offset | piece->more, 4, true);
        put(frame, piece->id, 4, true);
    }
}

void traffic_add(struct packed *file, const struct frame_shape *shape, const void *payload,
                 size_t count)
{
    struct packed udp = {0};
    put(&udp, 1024u << 16 | 5000, 4, true);
    put(&udp, (count + 8) << 16, 4, true);
    packed_append(&udp, payload, count);

    const size_t step = shape->fragment_bytes ? shape->fragment_bytes : udp.count;
    struct piece piece = {.id = (uint16_t)file->count};
    for (; piece.offset < udp.count; piece.offset += step) {
        piece.count = MIN(step, udp.count - piece.offset);
        piece.more = piece.offset + step < udp.count;
        struct packed frame = {0};
        packed_append(&frame, "\2\0\0\0\0\2\2\0\0\0\0\1", 12);
        for (unsigned tag = 0; tag < shape->vlan_tags; tag++)
            put(&frame, 0x81000007, 4, true);
        (shape->ipv6 ? put_ipv6 : put_ipv4)(&frame, &piece);
        packed_append(&frame, udp.bytes + piece.offset, piece.count);
        add_record(file, &frame, shape->snap_bytes);
        free(frame.bytes);
    }
    free(udp.bytes);
}
