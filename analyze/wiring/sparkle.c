#include "analyze/wiring/sparkle.h"

#include "base/mem.h"

#include <math.h>
#include <stdlib.h>

enum {
    BITS_MIN = 6,
    TONE_FIT_ROWS = 192,
    UPPER_BITS = 4,
    REACH_ROWS = 9,
    /* A rough signal is full of candidates. Beyond this many, rows are passed over. */
    CANDIDATES_FREE = 4096,
    ROWS_PER_CANDIDATE = 8192,
    HEIGHT_ROOMS = 6,
    FLIPS_MIN = 3,
    LINE_ROWS_MIN = 64,
};

static const double chance_max = 2e-5;

/* A code less its lane's cubic through the two codes on either side. */
static float bump(const uint16_t *at)
{
    return (float)at[0] - (float)(4 * (at[-2] + at[2]) - at[-4] - at[4]) / 6;
}

static bool is_lone(const uint16_t *at, struct spike *spike)
{
    float rough = 0;
    for (int i = -REACH_ROWS; i <= REACH_ROWS; i++)
        if (at[i] == CODE_UNKNOWN)
            return false;
    for (int i = -5; i <= 5; i += 2)
        rough += fabsf(bump(at + i));
    spike->code = *at;
    spike->room_lsb = 2 + rough * 4 / 6;
    spike->error_lsb = bump(at);
    /* Its own lane must run on as if it were not there. */
    const float kink = fabsf((float)(2 * (at[2] - at[-2]) - (at[4] - at[-4])));
    return fabsf(spike->error_lsb) >= HEIGHT_ROOMS * fmaxf(spike->room_lsb, kink / 2);
}

static void match_bit(struct spike *spike, unsigned bits)
{
    const float height = fabsf(spike->error_lsb), predicted = (float)spike->code - spike->error_lsb;
    spike->chance = fminf(2 * spike->room_lsb / (height * (float)M_LN2), 1);
    /* Saturation has a height of its own. */
    for (unsigned line = bits - UPPER_BITS; line < bits && spike->code != (1u << bits) - 1;
         line++) {
        const float error = (float)(spike->code ^ 1u << line) - predicted;
        if (fabsf(error) <= spike->room_lsb) {
            spike->bit = (uint16_t)(1u << line);
            spike->error_lsb = error;
        }
    }
}

static void note_spike(struct sparkles *sparkles, const struct spike *spike)
{
    const uint64_t half = SPIKES_KEPT / 2, n = sparkles->spike_count++;
    sparkles->spikes[n < half ? n : half + n % half] = *spike;
    if (spike->bit && !sparkles->flip_count++)
        sparkles->first_flip = *spike;
}

/* A row is examined once the rows after it have come, so it may lie in the batch before. */
static struct place place_of(const struct sparkles *sparkles, const struct stream_params *params,
                             const struct rows *rows, uint64_t row)
{
    if (row >= rows->first)
        return place_in_rows(params, rows, row - rows->first);
    return place_at_tick(params, row, sparkles->last_ticks[row % SPARKLE_TICKS]);
}

static void keep_ticks(struct sparkles *sparkles, const struct rows *rows)
{
    int64_t ticks[REACH_ROWS];
    const size_t count = MIN(rows->count, REACH_ROWS), first = rows->count - count;
    rows_ticks(rows, first, count, ticks);
    for (size_t i = 0; i < count; i++)
        sparkles->last_ticks[(rows->first + first + i) % SPARKLE_TICKS] = ticks[i];
}

/* Is 0 for a sine about any level, if `gain` is 1 + 2 cos(radians per row). */
static float tone_error(const uint16_t *at, float gain)
{
    return (float)(at[0] - at[-3]) - gain * (float)(at[-1] - at[-2]);
}

/* From the rows before `end`. A slow tone is smooth enough for the scan, and leaves no room set. */
static void fit_tone(struct sparkles *sparkles, const uint16_t *end, unsigned bits)
{
    double cross = 0, power = 1, error = 0;
    for (const uint16_t *at = end - TONE_FIT_ROWS; at < end; at++) {
        cross += (double)(at[0] - at[-3]) * (at[-1] - at[-2]);
        power += (double)(at[-1] - at[-2]) * (at[-1] - at[-2]);
    }
    sparkles->tone_gain = (float)(cross / power);
    for (const uint16_t *at = end - TONE_FIT_ROWS; at < end; at++)
        error += fabsf(tone_error(at, sparkles->tone_gain)) / TONE_FIT_ROWS;
    const bool is_fast = sparkles->tone_gain < 2.95F && error < (1 << bits) / 64.0;
    sparkles->tone_room_lsb = is_fast ? 2 + 4 * (float)error : 0;
}

/* A lone code that is e off gives errors of e, -gain e, gain e and -e in turn. */
static void scan_tone(struct sparkles *sparkles, const struct stream_params *params,
                      const struct rows *rows, uint64_t end)
{
    const float gain = sparkles->tone_gain, room = sparkles->tone_room_lsb;
    for (; sparkles->next_row < end; sparkles->next_row++) {
        const uint16_t *at = rows->codes + (ptrdiff_t)(sparkles->next_row - rows->first);
        const float off = tone_error(at, gain);
        if (fabsf(off) < HEIGHT_ROOMS * room || fabsf(tone_error(at - 1, gain)) > room ||
            fabsf(tone_error(at + 1, gain) + gain * off) > 4 * room ||
            fabsf(tone_error(at + 3, gain) + off) > 2 * room || *at == CODE_UNKNOWN)
            continue;
        struct spike spike = {.place = place_of(sparkles, params, rows, sparkles->next_row),
                              .code = *at,
                              .error_lsb = off,
                              .room_lsb = room};
        match_bit(&spike, params->chip.bits);
        note_spike(sparkles, &spike);
    }
}

void sparkles_feed(struct sparkles *sparkles, const struct scan_kernels *kernels,
                   const struct stream_params *params, const struct rows *rows, bool is_sine)
{
    const unsigned bits = params->chip.bits;
    if (rows->gap || !sparkles->next_row)
        sparkles->next_row = MAX(sparkles->next_row, rows->first + REACH_ROWS);
    if (bits < BITS_MIN || !rows->count)
        return;
    const uint16_t height = (uint16_t)(3u << (bits - UPPER_BITS) >> 2);
    const uint64_t end = MAX(rows->first + rows->count, REACH_ROWS) - REACH_ROWS;
    /* A sine's rows wait for the fit, and are then still within reach. */
    const uint64_t fit_row = TONE_FIT_ROWS + REACH_ROWS;
    if (is_sine && rows->first < fit_row && rows->first + rows->count >= fit_row)
        fit_tone(sparkles, rows->codes + (fit_row - rows->first), bits);
    const bool waits = is_sine && rows->first + rows->count < fit_row;
    if (sparkles->tone_room_lsb > 0)
        scan_tone(sparkles, params, rows, end);
    while (!waits && sparkles->next_row < end) {
        const uint16_t *from = rows->codes + (ptrdiff_t)(sparkles->next_row - rows->first);
        const size_t found = kernels->find_spike(from, end - sparkles->next_row, height);
        sparkles->next_row += found;
        if (sparkles->next_row == end)
            break;
        const uint64_t row = sparkles->next_row++;
        struct spike spike = {0};
        if (is_lone(from + found, &spike)) {
            spike.place = place_of(sparkles, params, rows, row);
            match_bit(&spike, bits);
            note_spike(sparkles, &spike);
        }
        if (++sparkles->candidates > CANDIDATES_FREE + row / ROWS_PER_CANDIDATE) {
            sparkles->next_row += ROWS_PER_CANDIDATE;
            sparkles->skipped_rows += ROWS_PER_CANDIDATE;
        }
    }
    keep_ticks(sparkles, rows);
}

static bool look_alike(const struct spike *a, const struct spike *b)
{
    return (float)abs(a->code - b->code) <= a->room_lsb + b->room_lsb;
}

/* A hot pixel comes back with every frame and a hot column with every line. Neither is evidence,
 * however often it does. */
static bool recurs(const struct spike *one, const struct spike *spikes, size_t count)
{
    const uint64_t row = one->place.row;
    for (const struct spike *b = spikes; b < spikes + count; b++) {
        const uint64_t other = b->place.row;
        if (MAX(row, other) - MIN(row, other) < LINE_ROWS_MIN || !look_alike(one, b))
            continue;
        for (const struct spike *c = spikes; c < spikes + count; c++)
            if ((c->place.row == 2 * other - row || c->place.row == 2 * row - other) &&
                look_alike(b, c))
                return true;
    }
    return false;
}

/* Far more of them fit a bit than hot pixels would, and they fit it on average exactly. */
static bool flips_are_real(const struct spike *spikes, size_t count)
{
    double expected = 0, flips = 0, error = 0, room = 0;
    for (size_t i = 0; i < count; i++) {
        const struct spike *spike = &spikes[i];
        if (recurs(spike, spikes, count))
            continue;
        expected += spike->chance;
        if (!spike->bit)
            continue;
        flips++;
        error += spike->code & spike->bit ? spike->error_lsb : -spike->error_lsb;
        room += spike->room_lsb;
    }
    if (flips < FLIPS_MIN || flips < 2 * expected || fabs(error) > room / sqrt(flips) + flips / 2)
        return false;
    double chance = exp(-expected); /* Poisson's, of that many */
    for (unsigned n = 1; n <= (unsigned)flips; n++)
        chance *= expected / n;
    return chance <= chance_max;
}

struct sparkle_verdict sparkles_judge(const struct sparkles *sparkles, bool is_stimulus)
{
    const size_t kept = MIN(sparkles->spike_count, SPIKES_KEPT);
    struct sparkle_verdict verdict = {.count = sparkles->spike_count,
                                      .is_sampled = sparkles->skipped_rows > 0,
                                      .first = sparkles->spikes[0]};
    for (size_t i = 0; i < kept; i++)
        verdict.bits |= sparkles->spikes[i].bit;
    if (is_stimulus) {
        verdict.is_proven = kept > 0;
    } else if (sparkles->flip_count >= FLIPS_MIN && flips_are_real(sparkles->spikes, kept)) {
        verdict.is_proven = true;
        verdict.count = sparkles->flip_count;
        verdict.first = sparkles->first_flip;
    }
    return verdict;
}
