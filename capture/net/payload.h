/* Where the counter and the samples lie in a UDP payload: the options, checked and completed. */
#ifndef CAPTURE_NET_PAYLOAD_H
#define CAPTURE_NET_PAYLOAD_H

#include "capture/net/frame.h"
#include "capture/types.h"

struct payload_layout {
    size_t header_bytes, trailer_bytes;

    struct counter_field counter;
    unsigned counter_shift;
    uint64_t counter_max; /* it wraps after this */
    enum counter_unit counter_unit;
    unsigned window_packets;

    unsigned word_bytes;
    bool big_endian;
    unsigned shift_bits, sample_bits;
    bool is_signed;
    size_t group_bytes;  /* one word of each converter */
    size_t chosen_bytes; /* from there to the word that is read */
};

bool payload_resolve(struct payload_layout *layout, const struct capture_options *options,
                     struct error *err);

/* These two are false if the payload is too short to hold what they look for. */
bool payload_samples(const struct payload_layout *layout, const struct slice *payload,
                     struct slice *samples);
bool payload_counter(const struct payload_layout *layout, const struct slice *payload,
                     uint64_t *counter);

/* What a packet with these samples adds to the counter. */
uint64_t payload_extent(const struct payload_layout *layout, const struct slice *samples);

/* Turns `count` groups of words into little-endian samples of `word_bytes`, also in place. */
void payload_unpack(const struct payload_layout *layout, const uint8_t *groups, size_t count,
                    uint8_t *samples);

#endif
