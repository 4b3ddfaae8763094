#include "analyze/wiring/watch.h"

#include "base/mem.h"

enum {
    LANES = 8,
    PROBE_ROWS = 4 * LANES,
    PROBE_STRIDE_ROWS = 499, /* a prime, so that the probes wander through the columns */
};

/* A stretch's steps above each height, by lane of a vector. */
struct step_counts {
    uint16_t above[STEP_HEIGHTS][LANES];
};

/* Looks at the rows before `words` and `codes`. Every loop fills whole vectors, and no branch
 * depends on the rows. */
static inline void probe(uint16_t *restrict rests, struct step_counts *restrict counts,
                         unsigned bits, const uint16_t *words, const uint16_t *codes)
{
    static const uint16_t lines[BUS_BITS_MAX] = {1,   2,   4,    8,    16,   32,   64,    128,
                                                 256, 512, 1024, 2048, 4096, 8192, 16384, 32768};
    uint16_t moved = 0;
#pragma GCC unroll 4
    for (int i = -PROBE_ROWS; i < 0; i++)
        moved |= words[i] ^ words[i - 2];
    const uint16_t if_moved = (uint16_t)(0 - (moved != 0));
    const uint16_t still = (uint16_t)(~moved & ((1u << bits) - 1) & if_moved);
    for (size_t line = 0; line < BUS_BITS_MAX; line++)
        rests[line] = (uint16_t)(rests[line] + ((still & lines[line]) != 0));
    for (const uint16_t *at = codes - PROBE_ROWS; at < codes; at += LANES) {
        for (int i = 0; i < LANES; i++) {
            const uint16_t step = (uint16_t)(MAX(at[i], at[i - 2]) - MIN(at[i], at[i - 2]));
            /* The heights are a quarter of full scale, and each further one a quarter of the last.
             */
#pragma GCC unroll 4
            for (unsigned n = 0; n < STEP_HEIGHTS; n++)
                counts->above[n][i] =
                    (uint16_t)(counts->above[n][i] + ((uint16_t)(step & if_moved) >
                                                      (uint16_t)((1u << bits) >> (2 * n + 2))));
        }
    }
}

/* Lanes that went astray show here too, since these are codes and not words. */
static void watch_blank(struct watch *watch, const struct kernels *kernels, const uint16_t *codes,
                        size_t count)
{
    if (kernels->find_other(codes, count, watch->blank_code) == count)
        return;
    watch->blank_changed |= watch->has_blank || kernels->find_other(codes, count, *codes) < count;
    watch->has_blank = true;
    watch->blank_code = codes[count - 1];
}

const struct span *watch_span_at(const struct rows *rows, size_t index)
{
    const struct span *span = rows->spans;
    for (size_t left = rows->span_count; left > 1; left -= left / 2)
        span += span[left / 2].first <= index ? left / 2 : 0;
    return span;
}

void watch_rows(struct watch *watch, const struct kernels *kernels, const struct chip *chip,
                const struct rows *rows, size_t first, size_t end)
{
    const size_t late = (rows->first + first) % PROBE_STRIDE_ROWS;
    uint16_t rests[BUS_BITS_MAX] = {0};
    struct step_counts steps = {0};
    for (size_t at = first + PROBE_STRIDE_ROWS - 1 - late; at < end; at += PROBE_STRIDE_ROWS)
        probe(rests, &steps, chip->bits, rows->words + at, rows->codes + at);
    for (size_t line = 0; line < BUS_BITS_MAX; line++)
        watch->counts[line] += rests[line];
    for (size_t n = 0; n < STEP_HEIGHTS; n++)
        for (size_t i = 0; i < LANES; i++)
            watch->counts[BUS_BITS_MAX + n] += steps.above[n][i];
    if (chip->blank.level == BLANK_ANALOG || watch->blank_slots_used == WATCH_BLANK_SLOTS)
        return;
    for (const struct span *span = watch_span_at(rows, first);
         span < rows->spans + rows->span_count && span->first < end; span++) {
        const size_t from = MAX(span->first, first), to = MIN(span->first + span->count, end);
        if (span->region == REGION_BLANK && span->known && from < to)
            watch_blank(watch, kernels, rows->codes + from, to - from);
    }
}

uint64_t watch_end_stretch(struct watch *watch)
{
    uint64_t slots = 0;
    for (unsigned sign = 0; sign < WATCH_SIGNS; sign++) {
        /* A record must fall by a quarter, or chance would keep replacing the one that matters. */
        if (4 * watch->counts[sign] > 5 * watch->records[sign]) {
            watch->records[sign] = watch->counts[sign];
            slots |= UINT64_C(1) << (2 * sign + watch->record_count[sign]++ % 2);
        }
        watch->counts[sign] = 0;
    }
    if (watch->blank_changed)
        slots |= UINT64_C(1) << (2 * WATCH_SIGNS + watch->blank_slots_used++);
    watch->blank_changed = false;
    return slots;
}
