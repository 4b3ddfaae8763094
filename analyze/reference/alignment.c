/* A healthy reference agrees in every row at a near offset, which costs little to find. For any
 * other, the directions in which the two runs move are correlated: those survive a wrong bit, a
 * wrong level and another width. */
#include "analyze/reference/alignment.h"

#include "base/mem.h"

#include <kiss_fftr.h>
#include <math.h>
#include <stdlib.h>

enum {
    NEAR_OFFSETS = 2 * ALIGNMENT_NEAR_ROWS + 1,
    /* So many changes of code do not agree in a row by chance. */
    TELLING_CHANGES = 64,
    /* Directions that agree this many standard deviations above chance show a relation. */
    TELLING_SIGMAS = 8,
};

struct run_pair {
    struct code_run capture, reference;
    unsigned tolerance_lsb;
};

/* The rows that face each other at one offset. */
struct overlap {
    const uint16_t *capture, *reference;
    size_t count;
};

static uint16_t distance(uint16_t a, uint16_t b)
{
    return (uint16_t)(MAX(a, b) - MIN(a, b));
}

static bool both_known(uint16_t a, uint16_t b)
{
    return MAX(a, b) != CODE_UNKNOWN;
}

/* The inner loop has a fixed length and no branch, so that the compiler makes vectors of it. */
size_t codes_agreeing(const uint16_t *a, const uint16_t *b, size_t count, unsigned tolerance_lsb)
{
    const uint16_t tolerance = (uint16_t)tolerance_lsb;
    size_t done = 0;
    for (; done + AGREEING_CHUNK_ROWS <= count; done += AGREEING_CHUNK_ROWS) {
        uint16_t wrong = 0;
        for (size_t i = 0; i < AGREEING_CHUNK_ROWS; i++) {
            const uint16_t x = a[done + i], y = b[done + i];
            wrong |= (uint16_t)((distance(x, y) > tolerance) | !both_known(x, y));
        }
        if (wrong)
            break;
    }
    return done;
}

size_t code_run_first_change(struct code_run run)
{
    size_t row = 0;
    while (row < run.count && run.codes[row] == CODE_UNKNOWN)
        row++;
    const size_t first = row;
    while (row < run.count &&
           (run.codes[row] == run.codes[first] || run.codes[row] == CODE_UNKNOWN))
        row++;
    return row;
}

static struct overlap overlap_at(const struct run_pair *pair, int64_t offset)
{
    const size_t capture_from = MIN((size_t)MAX(-offset, 0), pair->capture.count);
    const size_t reference_from = MIN((size_t)MAX(offset, 0), pair->reference.count);
    return (struct overlap){
        pair->capture.codes + capture_from, pair->reference.codes + reference_from,
        MIN(pair->capture.count - capture_from, pair->reference.count - reference_from)};
}

/* A few rows at the two ends may agree by chance, so half of the shorter run must take part. */
static bool overlaps_enough(const struct run_pair *pair, int64_t offset)
{
    return 2 * overlap_at(pair, offset).count > MIN(pair->capture.count, pair->reference.count);
}

/* 0, 1, -1, 2, -2 and so on. */
static int64_t nth_offset(size_t n)
{
    return n % 2 ? (int64_t)(n + 1) / 2 : -(int64_t)(n / 2);
}

struct agreeing_start {
    bool is_whole;  /* no row of the overlap differs */
    size_t changes; /* of the code, before the first row that differs; counted up to a limit */
};

static struct agreeing_start agreeing_start(const struct run_pair *pair, int64_t offset)
{
    const struct overlap overlap = overlap_at(pair, offset);
    struct agreeing_start start = {0};
    uint16_t last = CODE_UNKNOWN;
    for (size_t i = 0; i < overlap.count; i++) {
        const uint16_t code = overlap.capture[i], wanted = overlap.reference[i];
        if (!both_known(code, wanted))
            continue;
        if (distance(code, wanted) > pair->tolerance_lsb)
            return start;
        start.changes += last != CODE_UNKNOWN && code != last;
        last = code;
        if (start.changes >= TELLING_CHANGES && i % AGREEING_CHUNK_ROWS == 0)
            i += codes_agreeing(overlap.capture + i + 1, overlap.reference + i + 1,
                                overlap.count - i - 1, pair->tolerance_lsb);
    }
    start.is_whole = true;
    return start;
}

static bool fits_exactly(const struct run_pair *pair, int64_t offset)
{
    if (!overlaps_enough(pair, offset))
        return false;
    const struct agreeing_start start = agreeing_start(pair, offset);
    return start.is_whole && start.changes;
}

static size_t count_agreeing(const struct run_pair *pair, int64_t offset, size_t *known)
{
    const struct overlap overlap = overlap_at(pair, offset);
    size_t agreeing = *known = 0;
    for (size_t i = 0; i < overlap.count; i++) {
        const bool counts = both_known(overlap.capture[i], overlap.reference[i]);
        *known += counts;
        agreeing +=
            counts & (distance(overlap.capture[i], overlap.reference[i]) <= pair->tolerance_lsb);
    }
    return agreeing;
}

/* Each row's direction is taken from the row two before it, which has the same colour. Returns
 * how many rows move. */
static size_t transform_directions(struct code_run run, kiss_fftr_cfg plan, size_t points,
                                   kiss_fft_cpx *bins)
{
    float *directions = mem_zeroed(points, sizeof *directions);
    size_t moves = 0;
    for (size_t i = 2; i < run.count; i++) {
        if (!both_known(run.codes[i], run.codes[i - 2]) || run.codes[i] == run.codes[i - 2])
            continue;
        directions[i] = run.codes[i] > run.codes[i - 2] ? 1 : -1;
        moves++;
    }
    kiss_fftr(plan, directions, bins);
    free(directions);
    return moves;
}

static kiss_fftr_cfg make_plan(size_t points, bool inverse)
{
    size_t bytes = 0;
    kiss_fftr_alloc((int)points, inverse, NULL, &bytes);
    return kiss_fftr_alloc((int)points, inverse, mem_aligned(bytes), &bytes);
}

/* The offset at which the directions are most alike or, for inverted lines, most unlike. */
static int64_t correlate(const struct run_pair *pair, bool *is_telling)
{
    size_t points = 4;
    while (points < pair->capture.count + pair->reference.count)
        points *= 2;
    const size_t bin_count = points / 2 + 1;
    kiss_fft_cpx *ours = mem_zeroed(2 * bin_count, sizeof *ours), *theirs = ours + bin_count;
    kiss_fftr_cfg forward = make_plan(points, false), inverse = make_plan(points, true);
    const size_t our_moves = transform_directions(pair->capture, forward, points, ours);
    const size_t their_moves = transform_directions(pair->reference, forward, points, theirs);
    for (size_t i = 0; i < bin_count; i++)
        ours[i] = (kiss_fft_cpx){ours[i].r * theirs[i].r + ours[i].i * theirs[i].i,
                                 ours[i].r * theirs[i].i - ours[i].i * theirs[i].r};
    float *sums = mem_zeroed(points, sizeof *sums);
    kiss_fftri(inverse, ours, sums);

    int64_t best = 0;
    long best_sum = 0;
    for (size_t n = 0; n < 2 * MAX(pair->capture.count, pair->reference.count); n++) {
        const int64_t offset = nth_offset(n);
        const long sum = labs(lroundf(sums[(size_t)offset & (points - 1)] / (float)points));
        if (sum > best_sum && overlaps_enough(pair, offset)) {
            best = offset;
            best_sum = sum;
        }
    }
    *is_telling = (double)best_sum > TELLING_SIGMAS * sqrt((double)MIN(our_moves, their_moves));
    free(sums);
    free(forward);
    free(inverse);
    free(ours);
    return best;
}

static bool repeats_after(struct code_run run, int64_t rows)
{
    return fits_exactly(&(struct run_pair){run, run, 0}, rows);
}

/* A whole period more would pass over wrong rows at the start as if they were latency. */
static int64_t nearest_alias(const struct run_pair *pair, int64_t offset)
{
    for (size_t n = 0; n < NEAR_OFFSETS && llabs(nth_offset(n)) < llabs(offset); n++)
        if (repeats_after(pair->capture, offset - nth_offset(n)) ||
            repeats_after(pair->reference, offset - nth_offset(n)))
            return nth_offset(n);
    return offset;
}

/* After a slip most rows may agree at another offset than the first ones do. */
static int64_t offset_at_start(const struct run_pair *pair, int64_t offset)
{
    if (agreeing_start(pair, offset).changes >= TELLING_CHANGES)
        return offset;
    for (size_t n = 1; n < NEAR_OFFSETS; n++)
        if (agreeing_start(pair, offset + nth_offset(n)).changes >= TELLING_CHANGES)
            return offset + nth_offset(n);
    return offset;
}

static struct alignment find_inexact(const struct run_pair *pair)
{
    bool is_telling;
    int64_t offset = correlate(pair, &is_telling);
    size_t known, most = count_agreeing(pair, offset, &known);
    bool most_agree = 2 * most > known;
    for (size_t n = 0; !is_telling && n < NEAR_OFFSETS; n++) {
        const size_t agreeing = count_agreeing(pair, nth_offset(n), &known);
        if (agreeing > most && overlaps_enough(pair, nth_offset(n))) {
            offset = nth_offset(n);
            most = agreeing;
            most_agree = 2 * most > known;
        }
    }
    if (!is_telling && !most_agree)
        return (struct alignment){FIT_NONE, 0};
    return (struct alignment){FIT_PARTIAL, offset_at_start(pair, offset)};
}

struct alignment alignment_find(struct code_run capture, struct code_run reference,
                                unsigned tolerance_lsb)
{
    const struct run_pair pair = {capture, reference, tolerance_lsb};
    if (code_run_first_change(capture) == capture.count ||
        code_run_first_change(reference) == reference.count)
        return (struct alignment){agreeing_start(&pair, 0).is_whole ? FIT_AMBIGUOUS : FIT_NONE, 0};

    struct alignment found = {FIT_NONE, 0};
    for (size_t n = 0; n < NEAR_OFFSETS && found.fit != FIT_AMBIGUOUS; n++)
        if (fits_exactly(&pair, nth_offset(n)))
            found = found.fit == FIT_NONE ? (struct alignment){FIT_EXACT, nth_offset(n)}
                                          : (struct alignment){FIT_AMBIGUOUS, found.offset_rows};
    if (found.fit == FIT_NONE)
        found = find_inexact(&pair);
    found.offset_rows = nearest_alias(&pair, found.offset_rows);
    if (!fits_exactly(&pair, found.offset_rows))
        found.fit = MIN(found.fit, FIT_PARTIAL);
    else
        found.fit = MAX(found.fit, FIT_EXACT);
    return found;
}
