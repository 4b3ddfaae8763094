/* Sparkle codes: lone codes with one upper bit wrong, told from hot pixels by that very fact. */
#ifndef ANALYZE_WIRING_SPARKLE_H
#define ANALYZE_WIRING_SPARKLE_H

#include "analyze/check.h"
#include "analyze/wiring/scan.h"

enum { SPIKES_KEPT = 256, SPARKLE_TICKS = 16 };

/* A lone code far from a smooth signal. */
struct spike {
    struct place place;
    uint16_t code;
    uint16_t bit; /* flipping it puts the code back; or 0 */
    float error_lsb, room_lsb;
    float chance; /* that a hot pixel of about that height would fit a bit */
};

/* All zero: nothing seen. */
struct sparkles {
    uint64_t next_row;
    float tone_gain, tone_room_lsb; /* of a stated sine that is too fast to look smooth */
    uint64_t candidates, skipped_rows;
    uint64_t spike_count, flip_count;
    struct spike first_flip;
    struct spike spikes[SPIKES_KEPT];  /* the first half, then a ring of the latest */
    int64_t last_ticks[SPARKLE_TICKS]; /* of the rows not yet examined */
};

struct sparkle_verdict {
    bool is_proven;
    uint64_t count; /* sparkles if proven, else lone codes */
    bool is_sampled;
    uint16_t bits;
    struct spike first;
};

void sparkles_feed(struct sparkles *sparkles, const struct scan_kernels *kernels,
                   const struct stream_params *params, const struct rows *rows, bool is_sine);

/* `is_stimulus`: the signal comes from a generator, which has no hot pixels. */
struct sparkle_verdict sparkles_judge(const struct sparkles *sparkles, bool is_stimulus);

#endif
