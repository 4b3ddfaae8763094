#include "capture/net/reassembly/offload.h"

#include "base/mem.h"

#include <string.h>

/* Fewer bits of counters could turn up among the samples by chance, and hide a real loss. */
enum { PROOF_BITS = 32 };

static struct slice segment_at(const struct slice *payload, size_t at, size_t segment_bytes)
{
    const size_t bytes = MIN(segment_bytes, payload->length - at);
    return (struct slice){payload->bytes + at, bytes, bytes};
}

/* If the payload, cut into such segments, has a counter in each that follows from the one before,
 * gives the counter that is due after it. */
static bool counts_through(const struct payload_layout *layout, const struct slice *payload,
                           size_t segment_bytes, uint64_t *due)
{
    for (size_t at = 0; at < payload->length; at += segment_bytes) {
        const struct slice segment = segment_at(payload, at, segment_bytes);
        struct slice samples;
        uint64_t counter;
        if (!payload_samples(layout, &segment, &samples) || samples.length == 0 ||
            !payload_counter(layout, &segment, &counter) || (at && counter != *due))
            return false;
        *due = (counter + payload_extent(layout, &samples)) & layout->counter_max;
    }
    return true;
}

static void pass_on(struct offload *offload, const struct slice *payload, size_t segment_bytes)
{
    for (size_t at = 0; at < payload->length; at += segment_bytes) {
        const struct slice segment = segment_at(payload, at, segment_bytes);
        sequence_add(offload->sequence, &segment);
    }
}

/* The size of the datagrams in the held payload, given the payload that came after it. */
static size_t find_segment_bytes(struct offload *offload, const struct slice *next)
{
    const struct payload_layout *layout = offload->layout;
    const struct slice *held = &offload->held;
    const size_t counter_bits = (size_t)__builtin_popcountll(layout->counter_max);
    for (size_t bytes = held->length; bytes > 0; bytes--) {
        const size_t inner_counters = (held->length - 1) / bytes;
        struct slice first = *next; /* a counter in the trailer lies at its own segment's end */
        if (layout->counter.offset < 0)
            first.captured = first.length = MIN(bytes, next->captured);
        uint64_t due, counter;
        if ((inner_counters && inner_counters * counter_bits < PROOF_BITS) ||
            !counts_through(layout, held, bytes, &due) ||
            !payload_counter(layout, &first, &counter) || counter != due)
            continue;
        *(inner_counters ? &offload->segment_bytes : &offload->single_bytes) = bytes;
        return bytes;
    }
    return held->length;
}

void offload_flush(struct offload *offload)
{
    pass_on(offload, &offload->held, offload->held.length);
    offload->held.length = 0;
}

void offload_add(struct offload *offload, const struct slice *payload)
{
    if (offload->held.length)
        pass_on(offload, &offload->held, find_segment_bytes(offload, payload));
    offload->held.length = 0;

    uint64_t due;
    if (!offload->layout->counter.bytes || payload->captured < payload->length ||
        payload->length <= MAX(offload->single_bytes, offload->segment_bytes))
        sequence_add(offload->sequence, payload);
    else if (offload->segment_bytes &&
             counts_through(offload->layout, payload, offload->segment_bytes, &due))
        pass_on(offload, payload, offload->segment_bytes);
    else
        offload->held = (struct slice){memcpy(offload->copy, payload->bytes, payload->length),
                                       payload->length, payload->length};
}
