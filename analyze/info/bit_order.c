/* Puts data lines in order: the right one makes the picture smoothest under some output code. */
#include "analyze/info/bit_order.h"

#include "base/mem.h"
#include "decode/kernels/kernels.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    WORDS_MAX = 1 << 16,
    SEARCH_PAIRS = 1024,
    PAIR_ROWS = 11, /* from OBP, in which the standard pair begins */
    LANE_LINES_MAX = 24,
    LANE_LINES_MIN = 4,
    TRIALS_MAX = 600,
};

/* A difference in roughness counts from this many standard errors. */
#define SURE_SIGMAS 4.0

enum inverted { INVERTED_NONE, INVERTED_LOW, INVERTED_MSB };

/* Inversions that only mirror or shift the picture need no entry of their own. */
static const struct bus_coding {
    bool gray, differential;
    enum inverted inverted;
} codings[] = {
    {false, false, INVERTED_NONE}, {true, false, INVERTED_NONE}, {true, false, INVERTED_LOW},
    {false, true, INVERTED_NONE},  {false, true, INVERTED_MSB},  {true, true, INVERTED_NONE},
    {true, true, INVERTED_LOW},
};

/* `from[i]` is the place, among the data lines in channel order, of bit i. */
struct guess {
    uint8_t from[BUS_BITS_MAX];
    const struct bus_coding *coding;
};

struct ordering {
    unsigned bits;
    uint16_t *words; /* a row's data lines in channel order */
    size_t count;
    float *costs; /* of a step between neighbours of one colour, by its size modulo full scale */
};

/* A guess's decoding is linear over XOR, so it splits into one table for each byte. */
struct decoding {
    uint16_t by_byte[2][256];
};

static void prepare(struct decoding *decoding, const struct guess *guess, unsigned bits)
{
    uint16_t by_line[BUS_BITS_MAX] = {0};
    for (unsigned bit = 0; bit < bits; bit++)
        by_line[guess->from[bit]] =
            (uint16_t)(guess->coding->gray ? gray_to_binary((uint16_t)(1u << bit)) : 1u << bit);
    const unsigned msb = 1u << bits >> 1;
    const enum inverted inverted = guess->coding->inverted;
    const unsigned flipped = inverted == INVERTED_LOW   ? msb - 1
                             : inverted == INVERTED_MSB ? msb
                                                        : 0;
    decoding->by_byte[0][0] =
        guess->coding->gray ? gray_to_binary((uint16_t)flipped) : (uint16_t)flipped;
    decoding->by_byte[1][0] = 0;
    for (unsigned half = 0; half < 2; half++)
        for (unsigned byte = 1; byte < 256; byte++)
            decoding->by_byte[half][byte] = decoding->by_byte[half][byte & (byte - 1)] ^
                                            by_line[8 * half + (unsigned)__builtin_ctz(byte)];
}

static unsigned decode(const struct decoding *decoding, uint16_t word)
{
    return decoding->by_byte[0][word & 0xFF] ^ decoding->by_byte[1][word >> 8];
}

static float cost_at(const struct ordering *ordering, const struct decoding *decoding,
                     bool differential, size_t row)
{
    const unsigned before = differential ? 0 : decode(decoding, ordering->words[row - 2]);
    const unsigned step = decode(decoding, ordering->words[row]) - before;
    return ordering->costs[step & ((1u << ordering->bits) - 1)];
}

/* The mean cost of about `pairs` steps, spread over the rows. */
static double roughness(const struct ordering *ordering, const struct guess *guess, size_t pairs)
{
    struct decoding decoding;
    prepare(&decoding, guess, ordering->bits);
    const size_t stride = ordering->count / pairs | 1;
    double sum = 0;
    size_t count = 0;
    for (size_t row = 2; row < ordering->count; row += stride, count++)
        sum += cost_at(ordering, &decoding, guess->coding->differential, row);
    return sum / (double)MAX(count, 1);
}

/* By how many standard errors `other` is rougher than `guess`, which has the same coding. */
static double rougher_by(const struct ordering *ordering, const struct guess *guess,
                         const struct guess *other)
{
    struct decoding one, two;
    prepare(&one, guess, ordering->bits);
    prepare(&two, other, ordering->bits);
    const bool differential = guess->coding->differential;
    double sum = 0, squares = 0;
    for (size_t row = 2; row < ordering->count; row++) {
        const double more =
            cost_at(ordering, &two, differential, row) - cost_at(ordering, &one, differential, row);
        sum += more;
        squares += more * more;
    }
    return squares > 0 ? sum / sqrt(squares) : 0;
}

static struct guess swapped(struct guess guess, unsigned a, unsigned b)
{
    const uint8_t held = guess.from[a];
    guess.from[a] = guess.from[b];
    guess.from[b] = held;
    return guess;
}

static struct guess moved(struct guess guess, unsigned from, unsigned to)
{
    for (; from < to; from++)
        guess = swapped(guess, from, from + 1);
    for (; from > to; from--)
        guess = swapped(guess, from, from - 1);
    return guess;
}

/* Swaps and moves lines, by at most `reach` places, for as long as that helps. */
static double improve(const struct ordering *ordering, struct guess *guess, size_t pairs,
                      unsigned reach)
{
    double best = roughness(ordering, guess, pairs);
    for (bool better = true; better;) {
        better = false;
        for (unsigned a = ordering->bits; a--;) {
            for (unsigned b = a > reach ? a - reach : 0; b < a; b++) {
                const struct guess tries[] = {swapped(*guess, a, b), moved(*guess, a, b),
                                              moved(*guess, b, a)};
                for (size_t i = 0; i < (a - b > 1 ? COUNT_OF(tries) : 1); i++) {
                    const double rough = roughness(ordering, &tries[i], pairs);
                    if (rough < best) {
                        best = rough;
                        *guess = tries[i];
                        better = true;
                    }
                }
            }
        }
    }
    return best;
}

/* The lines by how often they differ from two rows before, the busiest lowest. */
static struct guess by_activity(const struct ordering *ordering)
{
    size_t changes[BUS_BITS_MAX] = {0};
    for (size_t row = 2; row < ordering->count; row++)
        for (uint64_t changed = ordering->words[row] ^ ordering->words[row - 2]; changed;)
            changes[lines_pop(&changed)]++;
    struct guess guess = {0};
    for (unsigned bit = 0; bit < ordering->bits; bit++) {
        guess.from[bit] = (uint8_t)bit;
        for (unsigned at = bit; at && changes[guess.from[at]] > changes[guess.from[at - 1]]; at--)
            guess = swapped(guess, at, at - 1);
    }
    return guess;
}

static struct guess search(const struct ordering *ordering, bool coded)
{
    struct guess starts[3] = {by_activity(ordering)};
    for (unsigned bit = 0; bit < ordering->bits; bit++) {
        starts[1].from[bit] = (uint8_t)bit;
        starts[2].from[bit] = (uint8_t)(ordering->bits - 1 - bit);
    }
    struct guess best = {.coding = codings};
    double least = INFINITY;
    for (size_t i = 0; i < (coded ? COUNT_OF(codings) : 1) * COUNT_OF(starts); i++) {
        struct guess guess = starts[i % COUNT_OF(starts)];
        guess.coding = &codings[i / COUNT_OF(starts)];
        improve(ordering, &guess, SEARCH_PAIRS, BUS_BITS_MAX);
        /* Differences are about as smooth as a picture, but a picture is nothing like them. */
        const double rough =
            roughness(ordering, &guess, WORDS_MAX) * (guess.coding->differential ? 0.8 : 1);
        if (rough < least) {
            least = rough;
            best = guess;
        }
    }
    improve(ordering, &best, WORDS_MAX, 3);
    return best;
}

static unsigned find_unsure(const struct ordering *ordering, const struct guess *guess)
{
    unsigned unsure = 0;
    for (unsigned low = 0; low < ordering->bits; low++) {
        for (unsigned high = low + 1; high < MIN(low + 4, ordering->bits); high++) {
            const struct guess other = swapped(*guess, low, high);
            if (rougher_by(ordering, guess, &other) < SURE_SIGMAS)
                unsure |= (1u << high) - (1u << low);
        }
    }
    return unsure;
}

/* Lines that the data cannot order go the way that the channels of the others do. */
static struct guess follow_channels(struct guess guess, unsigned bits, unsigned unsure)
{
    int rising = 0;
    for (unsigned bit = 0; bit + 1 < bits; bit++)
        if (!(unsure >> bit & 1))
            rising += guess.from[bit + 1] > guess.from[bit] ? 1 : -1;
    for (unsigned round = 0; round < bits; round++)
        for (unsigned bit = 0; bit + 1 < bits; bit++)
            if (unsure >> bit & 1 && (guess.from[bit + 1] > guess.from[bit]) != (rising >= 0))
                guess = swapped(guess, bit, bit + 1);
    return guess;
}

/* The stretches from OBP to the next blanking, in which a differential code's lanes run. */
struct lanes {
    size_t first_row, period_rows, length_rows, count;
    unsigned trials_left;
};

static struct lanes find_lanes(const struct ordering *ordering, const struct pulse_lines *pulses)
{
    if (pulses->obp.line == NO_LINE || pulses->pblk.line == NO_LINE)
        return (struct lanes){0};
    const size_t period = pulses->obp.period_rows;
    const size_t first = MIN(pulses->obp.first_row, ordering->count);
    const size_t length = (pulses->still_row % period + period - first % period) % period;
    const size_t count = MIN((ordering->count - first) / period, LANE_LINES_MAX);
    return (struct lanes){first, period, length, length > PAIR_ROWS ? count : 0, TRIALS_MAX};
}

/* Whether, in their lowest `bits` bits, the differences from the standard pair on add up to one
 * blank word in both lanes of nearly every line. A line in the wrong place breaks that, however
 * deep in the noise it lies. */
static bool lanes_close(const struct ordering *ordering, const struct lanes *lanes,
                        const struct guess *guess, unsigned bits)
{
    struct decoding decoding;
    prepare(&decoding, guess, ordering->bits);
    const unsigned mask = (1u << bits) - 1;
    unsigned last[PAIR_ROWS] = {0};
    size_t closed[PAIR_ROWS] = {0};
    for (size_t line = 0; line < lanes->count; line++) {
        const uint16_t *words = ordering->words + lanes->first_row + line * lanes->period_rows;
        const unsigned no_step = decode(&decoding, words[lanes->length_rows]);
        unsigned sums[2] = {0};
        for (size_t row = lanes->length_rows; row--;) {
            sums[row % 2] += decode(&decoding, words[row]);
            if (row >= PAIR_ROWS)
                continue;
            /* Under inversion each word adds an offset, so both lanes must have as many. */
            const unsigned sum = sums[row % 2] & mask;
            const unsigned other =
                sums[!(row % 2)] + ((lanes->length_rows - row) % 2 ? no_step : 0);
            closed[row] += line && sum == last[row] && sum == (other & mask);
            last[row] = sum;
        }
    }
    for (size_t row = 0; row < PAIR_ROWS; row++)
        if (closed[row] * 8 >= (lanes->count - 1) * 7)
            return true;
    return false;
}

/* Places the lines from `bit` up. The low bits of a sum depend on the lines below them alone, in
 * gray code too, so a wrong choice shows at once. */
static bool close_lanes(const struct ordering *ordering, struct lanes *lanes, struct guess *guess,
                        unsigned bit)
{
    const unsigned settled = MIN(bit + 1 + guess->coding->gray, ordering->bits);
    for (unsigned from = bit; from < ordering->bits && lanes->trials_left; from++) {
        struct guess tried = moved(*guess, from, bit);
        lanes->trials_left--;
        if (lanes_close(ordering, lanes, &tried, settled) &&
            close_lanes(ordering, lanes, &tried, bit + 1)) {
            *guess = tried;
            return true;
        }
    }
    return bit == ordering->bits;
}

/* The neighbours that could change places with the lanes still closing. */
static unsigned unsure_by_lanes(const struct ordering *ordering, const struct lanes *lanes,
                                const struct guess *guess)
{
    unsigned unsure = 0;
    for (unsigned low = 0; low + 1 < ordering->bits; low++) {
        const struct guess other = swapped(*guess, low, low + 1);
        unsure |= (unsigned)lanes_close(ordering, lanes, &other, ordering->bits) << low;
    }
    return unsure;
}

static struct ordering gather(const struct clocked_levels *latched, const unsigned *lines,
                              unsigned bits)
{
    struct ordering ordering = {.bits = bits, .count = MIN(latched->count, WORDS_MAX)};
    ordering.words = mem_zeroed(ordering.count + 1, sizeof *ordering.words);
    for (size_t row = 0; row < ordering.count; row++)
        for (unsigned bit = 0; bit < bits; bit++)
            ordering.words[row] |= (uint16_t)((latched->rows[row] >> lines[bit] & 1) << bit);
    /* Like a square for noise, like a logarithm for the picture's edges. */
    const unsigned scale = 1u << bits;
    ordering.costs = mem_zeroed(scale, sizeof *ordering.costs);
    for (unsigned step = 0; step < scale; step++) {
        const float size = (float)MIN(step, scale - step);
        ordering.costs[step] = log1pf(size * size / 16);
    }
    return ordering;
}

struct bit_order bit_order_find(const struct clocked_levels *latched, uint64_t data, bool coded,
                                const struct pulse_lines *pulses)
{
    struct bit_order order = {0};
    unsigned lines[BUS_BITS_MAX] = {0};
    while (data)
        lines[order.bits++] = lines_pop(&data);
    struct ordering ordering = gather(latched, lines, order.bits);
    struct guess guess = search(&ordering, coded);
    order.unsure = find_unsure(&ordering, &guess);
    guess = follow_channels(guess, order.bits, order.unsure);

    struct lanes lanes = find_lanes(&ordering, pulses);
    if (guess.coding->differential && lanes.count >= LANE_LINES_MIN &&
        close_lanes(&ordering, &lanes, &guess, 0))
        order.unsure &= unsure_by_lanes(&ordering, &lanes, &guess);
    for (unsigned bit = 0; bit < order.bits; bit++)
        order.lines[bit] = lines[guess.from[bit]];
    free(ordering.words);
    free(ordering.costs);
    return order;
}
