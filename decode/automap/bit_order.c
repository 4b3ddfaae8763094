#include "decode/automap/bit_order.h"

#include "base/mem.h"
#include "decode/automap/order_search.h"

#include <limits.h>

static unsigned bit_of(const struct order_guess *guess, unsigned candidate)
{
    unsigned bit = 0;
    while (bit + 1 < BUS_BITS_MAX && guess->from[bit] != candidate)
        bit++;
    return bit;
}

static bool is_needed(const struct order_rows *rows, const struct order_guess *guess, unsigned bit)
{
    return rows->candidates->needed >> guess->from[bit] & 1;
}

static struct order_guess with_given(const struct order_rows *rows, struct order_guess guess,
                                     const unsigned *given)
{
    for (unsigned bit = 0; bit < rows->bits; bit++) {
        for (unsigned i = 0; i < rows->candidates->count; i++) {
            if (rows->candidates->lines[i] != given[bit])
                continue;
            unsigned at = bit_of(&guess, i);
            /* A line that was given as spare takes the place of one that is not needed. */
            for (unsigned other = rows->bits; at >= rows->bits && other--;)
                if (!is_needed(rows, &guess, other)) {
                    guess = order_swapped(guess, at, other);
                    at = other;
                }
            guess = order_swapped(guess, bit, at);
        }
    }
    return guess;
}

struct plain_order {
    struct order_guess guess;
    bool exists;     /* false: the lines that move lie too far apart */
    bool is_compact; /* no other channel lies between its lines */
};

/* The closest run of candidates that has all that are needed; still lines go to its upper bits,
 * unless D0 then misses the end of a group of four channels, as it does if D0 is dead. */
static struct plain_order plain_order(const struct order_rows *rows, enum channel_order direction)
{
    const struct order_candidates *candidates = rows->candidates;
    const unsigned bits = rows->bits, count = candidates->count;
    unsigned start = 0, least = UINT_MAX;
    for (unsigned first = 0; first + bits <= count; first++) {
        const unsigned low = candidates->lines[first], high = candidates->lines[first + bits - 1];
        const unsigned cost =
            2 * (high - low) + ((direction == CHANNELS_RISE ? low : high + 1) % 4 != 0);
        if (!(candidates->needed & ~(((1u << bits) - 1) << first)) &&
            (cost < least || (cost == least && direction == CHANNELS_RISE))) {
            least = cost;
            start = first;
        }
    }
    struct plain_order plain = {.exists = least != UINT_MAX, .is_compact = least / 2 == bits - 1};
    for (unsigned i = 0; i < count; i++)
        plain.guess.from[direction == CHANNELS_FALL && i < bits ? bits - 1 - i : i] =
            (uint8_t)((start + i) % count);
    for (unsigned spare = bits, bit = 0; spare < count; spare++) {
        while (is_needed(rows, &plain.guess, spare))
            plain.guess = order_swapped(plain.guess, spare, bit++);
    }
    return plain;
}

/* The expected order, with the lines that move put as the data demands and no further from it. */
static struct order_guess fit_into(const struct order_rows *rows, const struct order_standard *best,
                                   const struct order_guess *expected)
{
    struct order_guess guess = best->guess;
    for (bool nearer = true; nearer;) {
        nearer = false;
        for (unsigned high = 1; high < rows->bits; high++) {
            for (unsigned low = 0; low < high; low++) {
                if (bit_of(expected, guess.from[low]) < bit_of(expected, guess.from[high]))
                    continue;
                const struct order_guess tried = order_swapped(guess, low, high);
                if (is_needed(rows, &guess, low) && is_needed(rows, &guess, high) &&
                    !order_is_ruled_out(rows, best, &tried)) {
                    guess = tried;
                    nearer = true;
                }
            }
        }
    }
    struct order_guess fitted = *expected;
    for (unsigned bit = 0, next = 0; bit < rows->bits; bit++) {
        if (!is_needed(rows, expected, bit))
            continue;
        while (!is_needed(rows, &guess, next))
            next++;
        fitted.from[bit] = guess.from[next++];
    }
    return fitted;
}

/* Whether one or two faults are a likelier cause of `fitted` than probes clipped on at random:
 * one group is reversed, or few lines are out of place or out of sequence. */
static bool is_nearly(const struct order_rows *rows, const struct order_standard *best,
                      const struct order_guess *fitted, const struct plain_order *plain)
{
    unsigned places[BUS_BITS_MAX], in_sequence[BUS_BITS_MAX], count = 0, longest = 0;
    unsigned misplaced = 0, first = 0, last = 0;
    for (unsigned bit = 0; bit < rows->bits; bit++) {
        if (!is_needed(rows, fitted, bit))
            continue;
        places[count] = bit_of(&plain->guess, fitted->from[bit]);
        in_sequence[count] = 1;
        for (unsigned i = 0; i < count; i++)
            if (places[i] < places[count])
                in_sequence[count] = MAX(in_sequence[count], in_sequence[i] + 1);
        longest = MAX(longest, in_sequence[count]);
        if (places[count] != bit) {
            first = misplaced++ ? first : count;
            last = count;
        }
        count++;
    }
    bool is_reversed = last - first + 1 < count;
    for (unsigned i = first; i < last; i++)
        is_reversed &= places[i] > places[i + 1];
    /* Among few lines, chance alone often comes that near, so the still ones must fit too. */
    if (count < 10) {
        const struct order_guess mended = order_with_best_code(rows, *fitted);
        if (!plain->is_compact || order_is_ruled_out(rows, best, &mended))
            return false;
    }
    return is_reversed || misplaced <= count / 3 ||
           count - longest <= (plain->is_compact ? count / 4 : 1);
}

/* Sets `used` and `fitted`. */
static enum channel_order choose(const struct order_rows *rows, const struct order_standard *best,
                                 const unsigned *given, bool all_given, struct order_guess *used,
                                 struct order_guess *fitted)
{
    struct plain_order plain[CHANNELS_SHUFFLED];
    for (enum channel_order way = 0; way < CHANNELS_SHUFFLED; way++) {
        plain[way] = plain_order(rows, way);
        plain[way].guess = order_with_best_code(rows, with_given(rows, plain[way].guess, given));
        *used = *fitted = plain[way].guess;
        if (plain[way].exists && (!best->is_signal || !order_is_ruled_out(rows, best, used)))
            return way;
    }
    for (enum channel_order way = 0; way < CHANNELS_SHUFFLED; way++) {
        *used = plain[way].guess;
        *fitted = fit_into(rows, best, used);
        if (all_given || (plain[way].exists && is_nearly(rows, best, fitted, &plain[way])))
            return way;
    }
    *used = with_given(rows, best->guess, given);
    *fitted = order_is_ruled_out(rows, best, used) ? best->guess : *used;
    return CHANNELS_SHUFFLED;
}

/* Whether the bits above `bit` take too many values for it to be the same at all of them by
 * chance: one in 500. */
static bool spans_many_levels(const struct order_rows *rows, const struct order_guess *guess,
                              unsigned bit)
{
    unsigned above = 0, seen[10], count = 0;
    while (++bit < rows->bits)
        above |= 1u << guess->from[bit];
    for (size_t row = 0; row < rows->word_count && count < COUNT_OF(seen); row++) {
        unsigned i = 0;
        while (i < count && seen[i] != (rows->words[row] & above))
            i++;
        if (i == count)
            seen[count++] = rows->words[row] & above;
    }
    return count == COUNT_OF(seen);
}

/* A still line is dead if the signal ranges widely above it, or if the rows are likelier with its
 * bit lost than with its bit as it is. */
static unsigned dead_bits(const struct order_rows *rows, struct order_guess guess, unsigned still)
{
    unsigned dead = 0;
    guess.dead = 0;
    for (unsigned bit = 0; bit < BUS_BITS_MAX; bit++) {
        if (!(still >> bit & 1))
            continue;
        struct order_guess lost = guess;
        lost.dead = 1u << guess.from[bit];
        order_fit(rows, &lost);
        const struct order_standard standard = order_standard_make(rows, &lost);
        if (spans_many_levels(rows, &guess, bit) || order_is_ruled_out(rows, &standard, &guess))
            dead |= 1u << bit;
    }
    return dead;
}

static bool ever_differ(const struct order_rows *rows, const struct order_guess *guess,
                        uint64_t bits)
{
    unsigned lines = 0;
    while (bits)
        lines |= 1u << guess->from[lines_pop(&bits)];
    for (size_t row = 0; row < rows->word_count; row++)
        if (rows->words[row] & lines && ~rows->words[row] & lines)
            return true;
    return false;
}

struct bit_order bit_order_find(const struct order_rows *rows, const unsigned *given)
{
    const unsigned all = (1u << rows->bits) - 1;
    unsigned locked = 0;
    for (unsigned bit = 0; bit < rows->bits; bit++)
        locked |= (unsigned)(given[bit] != NO_LINE) << bit;
    struct order_guess finalists[ORDER_FINALISTS], fitted;
    struct order_guess used = with_given(rows, plain_order(rows, CHANNELS_RISE).guess, given);
    order_search(rows, &used, finalists);
    const struct order_standard best = order_standard_make(rows, &finalists[0]);
    struct bit_order order = {.channels =
                                  choose(rows, &best, given, locked == all, &used, &fitted)};

    unsigned still = 0;
    for (unsigned bit = 0; bit < rows->bits; bit++) {
        order.lines[bit] = rows->candidates->lines[used.from[bit]];
        order.fitted[bit] = rows->candidates->lines[fitted.from[bit]];
        still |= (unsigned)!(rows->candidates->moving >> used.from[bit] & 1) << bit;
    }
    const unsigned up_to_moving = (1u << (31 - __builtin_clz((all & ~still) | 1))) - 1;
    order.dead = best.is_signal ? dead_bits(rows, used, still & up_to_moving) : 0;
    if (locked == all)
        return order;

    const unsigned departs = order_differences(rows, &used, &best.guess);
    order.unsure = best.is_signal ? still | departs : all;
    order.unsure |= order_unsure_bits(rows, &best, locked & ~departs);
    for (size_t i = 1; i < ORDER_FINALISTS; i++)
        if (!order_is_ruled_out(rows, &best, &finalists[i]))
            order.unsure |= order_differences(rows, &used, &finalists[i]);
    order.unsure &= ~locked;
    order.order_matters = ever_differ(rows, &used, order.unsure);
    return order;
}
