/* A local search under every code, on few rows at first and on more as the field narrows. */
#include "decode/automap/order_search.h"

#include "base/mem.h"

#include <math.h>
#include <stdlib.h>

enum { LANE_TRIALS_MAX = 2000, STARTS_MAX = 2 * CODE_COUNT * INVERT_COUNT + 1 };

/* Levels decide between orders if they favour one by 16 to 1. */
static const double level_margin_bits = 4;

/* What can be done to the lines from one bit to another. */
enum move { SWAP_ENDS, ONE_UP, ONE_DOWN, TWO_UP, TWO_DOWN, REVERSE, MOVES };

struct scored {
    struct order_guess guess;
    double bits;
};

struct order_guess order_swapped(struct order_guess guess, unsigned a, unsigned b)
{
    const uint8_t held = guess.from[a];
    guess.from[a] = guess.from[b];
    guess.from[b] = held;
    return guess;
}

static struct order_guess moved(struct order_guess guess, unsigned from, unsigned to)
{
    for (; from < to; from++)
        guess = order_swapped(guess, from, from + 1);
    for (; from > to; from--)
        guess = order_swapped(guess, from, from - 1);
    return guess;
}

/* False if the move repeats a simpler one, or leaves out a line that is needed. */
static bool make_move(const struct order_rows *rows, struct order_guess *guess, enum move move,
                      unsigned low, unsigned high)
{
    static const unsigned span_min[MOVES] = {1, 2, 2, 3, 4, 3};
    if (high - low < span_min[move] || (high > rows->bits && move != SWAP_ENDS))
        return false;
    if (move == SWAP_ENDS)
        *guess = order_swapped(*guess, low, high);
    for (int n = move == TWO_UP ? 2 : move == ONE_UP; n > 0; n--)
        *guess = moved(*guess, low, high);
    for (int n = move == TWO_DOWN ? 2 : move == ONE_DOWN; n > 0; n--)
        *guess = moved(*guess, high, low);
    for (; move == REVERSE && low < high; low++, high--)
        *guess = order_swapped(*guess, low, high);
    for (unsigned spare = rows->bits; spare < rows->candidates->count; spare++)
        if ((rows->candidates->needed | guess->dead) >> guess->from[spare] & 1)
            return false;
    return true;
}

unsigned order_differences(const struct order_rows *rows, const struct order_guess *a,
                           const struct order_guess *b)
{
    unsigned bits = 0;
    for (unsigned bit = 0; bit < rows->bits; bit++)
        bits |= (unsigned)(a->from[bit] != b->from[bit]) << bit;
    return bits;
}

static bool take_if_better(const struct order_rows *rows, struct scored *best,
                           const struct order_guess *guess, size_t runs)
{
    const double bits = order_bits(rows, guess, runs);
    if (bits >= best->bits)
        return false;
    *best = (struct scored){*guess, bits};
    return true;
}

static unsigned code_count(const struct order_rows *rows)
{
    return rows->chip->has_coder ? CODE_COUNT : 1;
}

static unsigned inversion_count(const struct order_rows *rows)
{
    return rows->chip->has_inversion ? INVERT_COUNT : 1;
}

/* Makes the first `moves` kinds of move, over at most `reach` bits, for as long as that helps. */
static struct scored improve(const struct order_rows *rows, struct order_guess start, size_t runs,
                             enum move moves, unsigned reach)
{
    struct scored best = {start, order_bits(rows, &start, runs)};
    for (bool better = true; better;) {
        better = false;
        for (unsigned high = rows->candidates->count; high--;) {
            for (unsigned low = MIN(high, rows->bits); low-- && high - low <= reach;) {
                for (enum move move = 0; move < moves; move++) {
                    struct order_guess guess = best.guess;
                    better |= make_move(rows, &guess, move, low, high) &&
                              take_if_better(rows, &best, &guess, runs);
                }
            }
        }
        /* Only last, since a wrong inversion can flatter a wrong order; and not against the levels,
         * since it can also shrink the edges. */
        for (enum inversion invert = 0; !better && invert < inversion_count(rows); invert++) {
            struct order_guess guess = best.guess;
            guess.invert = invert;
            better = invert != best.guess.invert &&
                     order_level_bits(rows, &guess) <= order_level_bits(rows, &best.guess) &&
                     take_if_better(rows, &best, &guess, runs);
        }
    }
    return best;
}

/* Places the lines from `bit` up. The low bits of a sum depend on the lines below them alone, in
 * gray code too, so a wrong choice shows at once. */
static bool close_lanes(const struct order_rows *rows, struct order_guess *guess, unsigned bit,
                        enum lane_demand demand, unsigned *trials_left)
{
    const unsigned settled = MIN(bit + 1 + (guess->code & CODE_GRAY), rows->bits);
    for (unsigned from = bit; from < rows->bits && *trials_left; from++) {
        struct order_guess tried = moved(*guess, from, bit);
        --*trials_left;
        if (order_lanes_close(rows, &tried, settled, demand) &&
            close_lanes(rows, &tried, bit + 1, demand, trials_left)) {
            *guess = tried;
            return true;
        }
    }
    return bit == rows->bits;
}

/* A picture is smoother with a dead line's place closed up, unless its bit is taken for lost. */
static struct scored allow_for_dead_line(const struct order_rows *rows, struct scored best)
{
    unsigned still = rows->bits;
    for (unsigned bit = 0; bit < rows->bits; bit++)
        still = rows->candidates->needed >> best.guess.from[bit] & 1 ? still : bit;
    if (still == rows->bits)
        return best;
    struct scored dead = {best.guess, INFINITY};
    for (unsigned bit = 0; bit < rows->bits; bit++) {
        struct order_guess guess = moved(best.guess, still, bit);
        guess.dead = 1u << guess.from[bit];
        take_if_better(rows, &dead, &guess, ORDER_RUNS_SOME);
    }
    order_fit(rows, &dead.guess);
    dead = improve(rows, dead.guess, ORDER_RUNS_SOME, TWO_UP, 2);
    const struct order_standard standard = order_standard_make(rows, &dead.guess);
    return order_is_ruled_out(rows, &standard, &best.guess) ? dead : best;
}

struct order_guess order_with_best_code(const struct order_rows *rows, struct order_guess guess)
{
    struct scored best = {guess, INFINITY};
    for (guess.code = 0; guess.code < code_count(rows); guess.code++) {
        for (guess.invert = 0; guess.invert < inversion_count(rows); guess.invert++) {
            order_fit(rows, &guess);
            take_if_better(rows, &best, &guess, ORDER_RUNS_SOME);
        }
    }
    return best.guess;
}

/* The lines by how often they differ from two rows before, the busiest lowest. In a binary
 * difference all are busy, but the upper ones agree with its sign, which most lines have. */
static struct order_guess by_activity(const struct order_rows *rows, struct order_guess guess)
{
    size_t changes[BUS_BITS_MAX] = {0};
    const unsigned moving = rows->candidates->moving;
    const unsigned no_step = (unsigned)MAX(rows->blank_word, 0);
    for (size_t i = 0; i < MIN(rows->run_count, ORDER_RUNS_SOME); i++) {
        const uint16_t *words = rows->words + rows->runs[i].first;
        for (size_t row = 2; row < rows->runs[i].rows; row++) {
            const unsigned high = lines_count((words[row] ^ no_step) & moving);
            const unsigned sign = 2 * high > lines_count(moving) ? ~no_step : no_step;
            uint64_t changed = words[row] ^ (guess.code == CODE_DIFF ? sign : words[row - 2]);
            for (changed &= moving; changed;)
                changes[lines_pop(&changed)]++;
        }
    }
    for (unsigned bit = 1; bit < rows->bits; bit++)
        for (unsigned at = bit; at && changes[guess.from[at]] > changes[guess.from[at - 1]]; at--)
            guess = order_swapped(guess, at, at - 1);
    /* The top line is the odd one out in an inverted difference's blank word, and in a gray code's
     * full scale. */
    unsigned odd = 0;
    if (guess.code & CODE_DIFF && guess.invert)
        odd = (guess.invert == INVERT_LOW ? ~no_step : no_step) & moving;
    else if (guess.code == CODE_GRAY && !guess.invert && rows->clipped_count)
        odd = rows->clipped_word & moving;
    for (unsigned bit = 0; bit < rows->bits; bit++)
        if (odd == 1u << guess.from[bit])
            return moved(guess, bit, rows->bits - 1);
    return guess;
}

/* The lines of `busiest`, dealt so that the blank word reads as `level` and the busiest go to the
 * bits that change nearest to it. False if the blank word has another count of high lines. */
static bool deal_at_level(const struct order_rows *rows, const struct order_guess *busiest,
                          unsigned level, struct order_guess *guess)
{
    const unsigned gray = busiest->code & CODE_GRAY ? ~0u : 0;
    const unsigned word = level ^ (level >> 1 & gray) ^ inversion_mask(busiest->invert, rows->bits);
    double activity[BUS_BITS_MAX] = {0};
    for (unsigned code = 1; code <= MIN(2 * level, (1u << rows->bits) - 1); code++) {
        const unsigned flips = code ^ (code - 1);
        const double distance = code - 0.5 - level;
        for (uint64_t left = flips ^ (flips >> 1 & gray); left;)
            activity[lines_pop(&left)] += 1 / (4 + distance * distance);
    }
    *guess = *busiest;
    uint64_t open = (1u << rows->bits) - 1;
    for (unsigned i = 0, spare = rows->bits; i < rows->candidates->count; i++) {
        const unsigned line = busiest->from[i];
        uint64_t fitting = open & (rows->blank_word >> line & 1 ? word : ~word);
        if (!fitting && (spare == rows->candidates->count || rows->candidates->needed >> line & 1))
            return false;
        unsigned place = fitting ? lines_pop(&fitting) : spare++;
        while (fitting) {
            const unsigned bit = lines_pop(&fitting);
            place = activity[bit] > activity[place] ? bit : place;
        }
        guess->from[place] = (uint8_t)line;
        open &= ~line_bit(place);
    }
    return true;
}

/* A dark picture stays about the clamp level, where a high line may be among the busiest. */
static struct scored at_best_clamp_level(const struct order_rows *rows, struct order_guess busiest)
{
    const struct chip_clamp *clamp = &rows->chip->clamp;
    struct scored best = {busiest, INFINITY};
    if (busiest.code & CODE_DIFF || rows->blank_word < 0 ||
        rows->chip->blank.level != BLANK_AT_CLAMP)
        return best;
    for (int step = 0; step < clamp->steps; step++) {
        struct order_guess guess;
        if (deal_at_level(rows, &busiest, (unsigned)(clamp->min_lsb + step * clamp->step_lsb),
                          &guess))
            take_if_better(rows, &best, &guess, ORDER_RUNS_FEW);
    }
    return best;
}

static void take_if_level(const struct order_rows *rows, const struct order_standard *standard,
                          double level_bits_max, struct scored *best,
                          const struct order_guess *rival)
{
    if (order_level_bits(rows, rival) < level_bits_max &&
        !order_is_ruled_out(rows, standard, rival))
        take_if_better(rows, best, rival, ORDER_RUNS_SOME);
}

/* The model's liking for low edges adds up over the video lines, and can outweigh the levels,
 * which count once. So the levels choose among the orders that the picture leaves open. */
static struct order_guess settle_by_levels(const struct order_rows *rows, struct order_guess guess,
                                           const struct scored *others, size_t other_count)
{
    for (bool better = true; better;) {
        const struct order_standard standard = order_standard_make(rows, &guess);
        const double bits_max = order_level_bits(rows, &guess) - level_margin_bits;
        struct scored best = {guess, INFINITY};
        for (size_t i = 0; i < other_count; i++)
            take_if_level(rows, &standard, bits_max, &best, &others[i].guess);
        for (enum inversion invert = 0; invert < inversion_count(rows); invert++) {
            struct order_guess rival = guess;
            rival.invert = invert;
            take_if_level(rows, &standard, bits_max, &best, &rival);
        }
        for (unsigned high = 1; high < rows->candidates->count; high++) {
            for (unsigned low = MIN(high, rows->bits); low--;) {
                for (enum move move = 0; move < MOVES; move++) {
                    struct order_guess rival = guess;
                    if (make_move(rows, &rival, move, low, high))
                        take_if_level(rows, &standard, bits_max, &best, &rival);
                }
            }
        }
        better = isfinite(best.bits);
        guess = best.guess;
    }
    return guess;
}

static int by_bits(const void *a, const void *b)
{
    const struct scored *x = a, *y = b;
    return (x->bits > y->bits) - (x->bits < y->bits);
}

static struct scored refine(const struct order_rows *rows, struct order_guess guess, size_t runs,
                            enum move moves, size_t judged_runs)
{
    guess = improve(rows, guess, runs, moves, BUS_BITS_MAX).guess;
    if (guess.code & CODE_DIFF)
        close_lanes(rows, &guess, 0, LANES_MOST, &(unsigned){LANE_TRIALS_MAX});
    order_fit(rows, &guess);
    return (struct scored){guess, order_bits(rows, &guess, judged_runs)};
}

/* Under a differential code the blank word is the inversion's mask, in some order. Otherwise two
 * of the inversions are mirror images of the other two. */
static bool is_worth_a_start(const struct order_rows *rows, const struct order_guess *guess)
{
    if (!guess->invert || !(guess->code & CODE_DIFF) || rows->blank_word < 0)
        return guess->invert <= INVERT_LOW;
    const unsigned moving = rows->candidates->moving;
    return lines_count((unsigned)rows->blank_word & moving) ==
           lines_count(inversion_mask(guess->invert, MAX(lines_count(moving), 1)));
}

void order_search(const struct order_rows *rows, const struct order_guess *expected,
                  struct order_guess finalists[ORDER_FINALISTS])
{
    struct scored field[STARTS_MAX];
    size_t count = 0;
    field[count++] = refine(rows, order_with_best_code(rows, *expected), ORDER_RUNS_FEW, TWO_UP,
                            ORDER_RUNS_SOME);
    struct order_guess guess = *expected;
    guess.model = signal_model_start(rows->bits);
    for (guess.code = 0; guess.code < code_count(rows); guess.code++) {
        for (guess.invert = 0; guess.invert < inversion_count(rows); guess.invert++) {
            const struct order_guess busiest = by_activity(rows, guess);
            if (is_worth_a_start(rows, &guess))
                field[count++] = refine(rows, busiest, ORDER_RUNS_FEW, TWO_UP, ORDER_RUNS_SOME);
            const struct scored dark = at_best_clamp_level(rows, busiest);
            if (dark.bits < order_bits(rows, &busiest, ORDER_RUNS_FEW))
                field[count++] = refine(rows, dark.guess, ORDER_RUNS_FEW, TWO_UP, ORDER_RUNS_SOME);
        }
    }
    qsort(field, count, sizeof *field, by_bits);
    size_t kept = 0; /* starts that have come to the same reading take one place */
    for (size_t i = 0; i < count && kept < ORDER_FINALISTS; i++)
        if (!kept || field[i].bits != field[i - 1].bits)
            field[kept++] = field[i];
    count = kept;
    for (size_t i = 0; i < count; i++)
        field[i] = refine(rows, field[i].guess, 2 * (size_t)ORDER_RUNS_FEW, MOVES, ORDER_RUNS_ALL);
    qsort(field, count, sizeof *field, by_bits);
    /* Upper lines in a wrong order may leave open only the few lanes that have a rare carry. */
    guess = field[0].guess;
    if (guess.code & CODE_DIFF &&
        close_lanes(rows, &guess, 0, LANES_ALL, &(unsigned){LANE_TRIALS_MAX}))
        take_if_better(rows, &field[0], &guess, ORDER_RUNS_ALL);
    field[0] = allow_for_dead_line(rows, improve(rows, field[0].guess, ORDER_RUNS_ALL, TWO_UP, 4));
    field[0].guess = settle_by_levels(rows, field[0].guess, field + 1, count - 1);
    for (size_t i = 0; i < ORDER_FINALISTS; i++)
        finalists[i] = field[MIN(i, count - 1)].guess;
}

unsigned order_unsure_bits(const struct order_rows *rows, const struct order_standard *standard,
                           unsigned locked)
{
    unsigned unsure = 0;
    for (unsigned high = 1; high < rows->candidates->count; high++) {
        for (unsigned low = MIN(high, rows->bits); low--;) {
            for (enum move move = 0; move < MOVES; move++) {
                struct order_guess rival = standard->guess;
                if (!make_move(rows, &rival, move, low, high))
                    continue;
                const unsigned changed = order_differences(rows, &rival, &standard->guess);
                if (changed & ~unsure && !(changed & locked) &&
                    !order_is_ruled_out(rows, standard, &rival))
                    unsure |= changed;
            }
        }
    }
    return unsure;
}
