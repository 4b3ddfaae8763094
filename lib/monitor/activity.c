/* Counts every row of a short capture, and stretches of a long one. */
#include "lib/monitor/activity.h"

#include "base/mem.h"

#include <math.h>

enum {
    ALL_COUNTED_ROWS = 1 << 20,
    STRETCH_ROWS = 1024,
    PERIOD_ROWS = 65537, /* a prime, so that the stretches wander over the line and the frame */
};

static void count_rows(struct activity_tap *tap, const uint16_t *words, size_t first, size_t end)
{
    for (size_t i = first; i < end; i++) {
        const unsigned change = words[i] ^ words[i - 1];
        tap->levels[0][words[i] & 0xFF]++;
        tap->levels[1][words[i] >> 8]++;
        tap->changes[0][change & 0xFF]++;
        tap->changes[1][change >> 8]++;
    }
}

static void count_driven(struct activity_tap *tap, const struct rows *rows, size_t first,
                         size_t end)
{
    for (size_t i = 0; i < rows->span_count && rows->spans[i].first < end; i++) {
        const struct span *span = &rows->spans[i];
        /* A span's first word may have no driven word before it to differ from. */
        if (span->driven)
            count_rows(tap, rows->words, MAX(first, span->first + 1),
                       MIN(end, span->first + span->count));
    }
}

void activity_see(struct activity_tap *tap, const struct rows *rows)
{
    if (tap->seen_rows < ALL_COUNTED_ROWS) {
        count_driven(tap, rows, 0, rows->count);
    } else {
        const size_t phase = tap->seen_rows % PERIOD_ROWS;
        if (phase < STRETCH_ROWS)
            count_driven(tap, rows, 0, STRETCH_ROWS - phase);
        for (size_t first = PERIOD_ROWS - phase; first < rows->count; first += PERIOD_ROWS)
            count_driven(tap, rows, first, first + STRETCH_ROWS);
    }
    tap->seen_rows += rows->count;
}

void activity_fade(struct activity_tap *tap)
{
    for (size_t half = 0; half < 2; half++) {
        for (size_t byte = 0; byte < 256; byte++) {
            tap->levels[half][byte] /= 2;
            tap->changes[half][byte] /= 2;
        }
    }
}

/* NAN if nothing was counted. */
static double share_with_bit(const uint64_t counts[256], unsigned bit)
{
    uint64_t all = 0, set = 0;
    for (unsigned byte = 0; byte < 256; byte++) {
        all += counts[byte];
        set += byte >> bit & 1 ? counts[byte] : 0;
    }
    return all ? (double)set / (double)all : NAN;
}

struct line_shares activity_shares(const struct activity_tap *tap)
{
    struct line_shares activity = {.known = true};
    for (unsigned line = 0; line < BUS_BITS_MAX; line++) {
        activity.high[line] = share_with_bit(tap->levels[line / 8], line % 8);
        activity.moving[line] = share_with_bit(tap->changes[line / 8], line % 8);
        activity.known &= !isnan(activity.high[line] + activity.moving[line]);
    }
    return activity;
}
