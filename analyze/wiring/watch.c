#include "analyze/wiring/watch.h"

#include "base/mem.h"

enum {
    PROBE_ROWS = 32,
    PROBE_STRIDE_ROWS = 499, /* a prime, so that the probes wander through the columns */
};

/* Looks at the rows before `words` and `codes`. */
static void probe(struct watch *watch, unsigned bits, const uint16_t *words, const uint16_t *codes)
{
    uint16_t moved = 0, steps[PROBE_ROWS];
    for (int i = -PROBE_ROWS; i < 0; i++) {
        moved |= words[i] ^ words[i - 2];
        steps[i + PROBE_ROWS] =
            (uint16_t)(MAX(codes[i], codes[i - 2]) - MIN(codes[i], codes[i - 2]));
    }
    if (!moved)
        return;
    for (unsigned still = ~moved & ((1u << bits) - 1); still; still &= still - 1)
        watch->counts[__builtin_ctz(still)]++;
    /* The heights are a quarter of full scale, and each further one a quarter of the last. */
    for (unsigned n = 0; n < STEP_HEIGHTS; n++) {
        const uint16_t height = (uint16_t)((1u << bits) >> (2 * n + 2));
        uint16_t count = 0;
        for (size_t i = 0; i < PROBE_ROWS; i++)
            count = (uint16_t)(count + (steps[i] > height));
        watch->counts[BUS_BITS_MAX + n] += count;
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
    size_t low = 0;
    for (size_t high = rows->span_count; high - low > 1;) {
        const size_t middle = (low + high) / 2;
        *(rows->spans[middle].first <= index ? &low : &high) = middle;
    }
    return rows->spans + low;
}

void watch_rows(struct watch *watch, const struct kernels *kernels, const struct chip *chip,
                const struct rows *rows, size_t first, size_t end)
{
    const size_t late = (rows->first + first) % PROBE_STRIDE_ROWS;
    for (size_t at = first + PROBE_STRIDE_ROWS - 1 - late; at < end; at += PROBE_STRIDE_ROWS)
        probe(watch, chip->bits, rows->words + at, rows->codes + at);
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
