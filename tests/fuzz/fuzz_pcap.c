/* pcap framing, link, IP and UDP headers, reassembly and the reorder window. The first byte picks
 * the payload's layout. */
#include "tests/fuzz/fuzz.h"

#include "base/mem.h"
#include "tests/unit/support/traffic.h"

#include <stdlib.h>

static const struct capture_options layouts[] = {
    {.format = "pcap", .packets = {.header_bytes = 4}},
    {.format = "pcap", .packets = {.counter = {0, 4, true}, .filter = "udp port 5000"}},
    {.format = "pcap", .packets = {.counter = {3, 1, true}, .counter_mask = 0x0F}},
    {.format = "pcap", .packets = {.counter = {2, 2, true}, .window_packets = 2}},
    {.format = "pcap",
     .sample_bytes = 3,
     .packets = {.counter = {0, 8, false}, .counter_unit = COUNTER_BYTES, .filter = "vlan 7"}},
    {.format = "pcap",
     .big_endian = true,
     .packets = {.counter = {-2, 2, false},
                 .counter_unit = COUNTER_SAMPLES,
                 .shift_bits = 4,
                 .is_signed = true,
                 .stride = {2, 1}}},
};

static void seed(struct fuzz_seeds *seeds)
{
    static const struct frame_shape shapes[] = {
        {0},
        {.ipv6 = true, .vlan_tags = 2, .fragment_bytes = 16},
        {.fragment_bytes = 8},
        {.snap_bytes = 52}};
    static const uint8_t counters[] = {0, 1, 3, 2, 2, 5, 200, 201, 0, 1};
    for (size_t i = 0; i < COUNT_OF(layouts) * COUNT_OF(shapes); i++) {
        struct packed file = traffic_begin(i % 3 == 1);
        for (size_t n = 0; n < COUNT_OF(counters); n++) {
            const uint8_t payload[16] = {0, 0, 0, counters[n], (uint8_t)(n / 2), 1, 2, 3};
            traffic_add(&file, &shapes[i % COUNT_OF(shapes)], payload, sizeof payload);
        }
        /* Three datagrams that offload has joined, and the one after them. */
        static const uint8_t joined[24] = {[3] = 2, [11] = 3, [19] = 4};
        traffic_add(&file, &shapes[0], joined, sizeof joined);
        traffic_add(&file, &shapes[0], (const uint8_t[8]){[3] = 5}, 8);
        struct packed input = {0};
        packed_append(&input, &(uint8_t){(uint8_t)(i / COUNT_OF(shapes))}, 1);
        packed_append(&input, file.bytes, file.count);
        fuzz_seed_packed(seeds, input);
        free(file.bytes);
    }
}

static void run(const uint8_t *bytes, size_t count)
{
    if (count)
        fuzz_capture(bytes + 1, count - 1, &layouts[bytes[0] % COUNT_OF(layouts)]);
}

FUZZ_TARGET("pcap", seed, run)
