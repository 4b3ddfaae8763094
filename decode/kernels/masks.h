/* The kernels that only shift and combine mask words, so that one text serves every CPU level:
 * define MASK_VECTOR_BYTES and MASK_TARGET, then include this. */
#include "decode/kernels/clock_rules.h"

#include <string.h>

#ifndef MASK_VECTOR_BYTES
#define MASK_VECTOR_BYTES 8
#define MASK_TARGET
#endif

typedef uint64_t mask_vector __attribute__((vector_size(MASK_VECTOR_BYTES)));

/* Marks each sample that has a marked one 1 to `reach` samples before it. `earlier` holds the
 * mask words before those in `marks`. The reach doubles with each step. */
MASK_TARGET static inline mask_vector follows_within(mask_vector marks, mask_vector earlier,
                                                     int64_t reach)
{
    marks = marks << 1 | earlier >> 63;
    earlier <<= 1;
    for (int64_t covered = 1; covered < reach;) {
        const int step = (int)(2 * covered <= reach ? covered : reach - covered);
        marks |= marks << step | earlier >> (64 - step);
        earlier |= earlier << step;
        covered += step;
    }
    return marks;
}

MASK_TARGET static void edges(const uint64_t *clock, size_t groups, const struct clock_rules *rules,
                              uint64_t *rising, uint64_t *faulty)
{
    const struct clock_rules rule = *rules;
    for (size_t g = 0; g < groups; g += sizeof(mask_vector) / sizeof *clock) {
        mask_vector now, earlier, faults = {0};
        memcpy(&now, clock + g, sizeof now);
        memcpy(&earlier, clock + g - 1, sizeof earlier);
        const mask_vector was = now << 1 | earlier >> 63;
        const mask_vector rises = now & ~was, falls = was & ~now;
        /* Bit 0 of these two may be wrong, and is out of reach. */
        const mask_vector rose = earlier & ~(earlier << 1), fell = earlier << 1 & ~earlier;
        if (rule.period_max)
            faults |= rises & ~follows_within(rises, rose, rule.period_max);
        if (rule.period_short)
            faults |= rises & follows_within(rises, rose, rule.period_short);
        if (rule.high_short)
            faults |= falls & follows_within(rises, rose, rule.high_short);
        if (rule.low_short)
            faults |= rises & follows_within(falls, fell, rule.low_short);
        memcpy(rising + g, &rises, sizeof rises);
        memcpy(faulty + g, &faults, sizeof faults);
    }
}

MASK_TARGET static void unsteady(const uint64_t *moved, unsigned shift, const uint64_t *taken,
                                 size_t groups, uint64_t *mask)
{
    for (size_t g = 0; g < groups; g += sizeof(mask_vector) / sizeof *moved) {
        mask_vector now, later, marks;
        memcpy(&now, moved + g, sizeof now);
        memcpy(&later, moved + g + 1, sizeof later);
        memcpy(&marks, taken + g, sizeof marks);
        later <<= 63 - shift;
        now >>= shift;
        marks &= (now | later << 1) & (now >> 1 | later);
        memcpy(mask + g, &marks, sizeof marks);
    }
}
