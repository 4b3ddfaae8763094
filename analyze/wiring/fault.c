#include "analyze/wiring/fault.h"

#include "decode/kernels/kernels.h"

enum { GROUP_LINES_MIN = 4 };

size_t wiring_fault_list(unsigned bits, struct wiring_fault faults[WIRING_FAULTS_MAX])
{
    size_t count = 0;
    for (unsigned high = 0; high < bits; high++) {
        for (enum wiring_kind kind = WIRING_STUCK_LOW; kind <= WIRING_LAGGING; kind++)
            faults[count++] = (struct wiring_fault){kind, (uint16_t)(1u << high)};
        for (unsigned low = 0; low < high; low++) {
            for (enum wiring_kind kind = WIRING_SWAPPED; kind <= WIRING_BRIDGED_OR; kind++)
                faults[count++] = (struct wiring_fault){kind, (uint16_t)(1u << high | 1u << low)};
            if (high - low + 1 >= GROUP_LINES_MIN)
                faults[count++] =
                    (struct wiring_fault){WIRING_REVERSED, (uint16_t)((2u << high) - (1u << low))};
        }
    }
    for (unsigned places = 1; places <= WIRING_SHIFT_MAX && 2 * places < bits; places++) {
        const unsigned lines = (1u << places) - 1;
        faults[count++] = (struct wiring_fault){WIRING_SHIFTED_UP, (uint16_t)lines};
        faults[count++] =
            (struct wiring_fault){WIRING_SHIFTED_DOWN, (uint16_t)(lines << (bits - places))};
    }
    return count;
}

uint16_t wiring_fault_lines(struct wiring_fault fault, unsigned bits)
{
    return wiring_is_shift(fault.kind) ? (uint16_t)((1u << bits) - 1) : fault.lines;
}

int wiring_fault_arrival(struct wiring_fault fault, unsigned line)
{
    if (wiring_is_shift(fault.kind))
        return (int)line +
               (fault.kind == WIRING_SHIFTED_UP ? 1 : -1) * __builtin_popcount(fault.lines);
    if (fault.lines >> line & 1 && (fault.kind == WIRING_SWAPPED || fault.kind == WIRING_REVERSED))
        return __builtin_ctz(fault.lines) + 31 - __builtin_clz(fault.lines) - (int)line;
    return (int)line;
}

static unsigned choices_under(struct wiring_fault fault)
{
    if (wiring_is_shift(fault.kind))
        return 1u << __builtin_popcount(fault.lines);
    if (wiring_is_bridge(fault.kind))
        return 3;
    return wiring_is_stuck(fault.kind) || fault.kind == WIRING_FLOATING ? 2 : 1;
}

bool hypothesis_add(struct hypothesis *hypothesis, struct wiring_fault fault, unsigned bits)
{
    unsigned choices = choices_under(fault);
    for (unsigned i = 0; i < hypothesis->fault_count; i++)
        choices *= choices_under(hypothesis->faults[i]);
    if (hypothesis->fault_count == WIRING_AT_ONCE_MAX || choices > SIGNAL_CHOICES_MAX ||
        hypothesis_lines(hypothesis, bits) & wiring_fault_lines(fault, bits))
        return false;
    hypothesis->faults[hypothesis->fault_count++] = fault;
    return true;
}

struct hypothesis hypothesis_without(struct hypothesis hypothesis, unsigned nth_fault)
{
    for (hypothesis.fault_count--; nth_fault < hypothesis.fault_count; nth_fault++)
        hypothesis.faults[nth_fault] = hypothesis.faults[nth_fault + 1];
    return hypothesis;
}

uint16_t hypothesis_lines(const struct hypothesis *hypothesis, unsigned bits)
{
    uint16_t lines = 0;
    for (unsigned i = 0; i < hypothesis->fault_count; i++)
        lines |= wiring_fault_lines(hypothesis->faults[i], bits);
    return lines;
}

uint16_t hypothesis_lines_of_kind(const struct hypothesis *hypothesis, enum wiring_kind kind)
{
    uint16_t lines = 0;
    for (unsigned i = 0; i < hypothesis->fault_count; i++)
        if (hypothesis->faults[i].kind == kind)
            lines |= hypothesis->faults[i].lines;
    return lines;
}

bool hypothesis_allows(const struct hypothesis *hypothesis, uint16_t word)
{
    for (unsigned i = 0; i < hypothesis->fault_count; i++) {
        const struct wiring_fault fault = hypothesis->faults[i];
        const uint16_t high = word & fault.lines;
        if ((fault.kind == WIRING_STUCK_LOW && high) ||
            (fault.kind == WIRING_STUCK_HIGH && !high) ||
            (wiring_is_bridge(fault.kind) && high && high != fault.lines))
            return false;
    }
    return true;
}

static uint16_t ungray(const struct hypothesis *hypothesis, unsigned word)
{
    return hypothesis->code & CODE_GRAY ? gray_to_binary((uint16_t)word) : (uint16_t)word;
}

/* Adds a choice for each of the first `count`: the chip sent `sent` the other way up. */
static void add_choices(struct word_reader *reader, const struct hypothesis *hypothesis,
                        unsigned count, unsigned sent, uint16_t lines, uint16_t word)
{
    reader->lost |= ungray(hypothesis, sent);
    for (unsigned i = 0; i < count; i++, reader->choices++) {
        reader->choice[reader->choices].flips = reader->choice[i].flips ^ ungray(hypothesis, sent);
        reader->choice[reader->choices].lines = reader->choice[i].lines | lines;
        reader->choice[reader->choices].word = reader->choice[i].word | word;
    }
}

void word_reader_init(struct word_reader *reader, const struct hypothesis *hypothesis,
                      unsigned bits)
{
    uint16_t by_line[BUS_BITS_MAX] = {0};
    unsigned flipped = inversion_mask(hypothesis->invert, bits);
    reader->lagging = hypothesis_lines_of_kind(hypothesis, WIRING_LAGGING);
    reader->floating = hypothesis_lines_of_kind(hypothesis, WIRING_FLOATING);
    reader->choices = 1;
    reader->lost = reader->choice[0].flips = reader->choice[0].lines = reader->choice[0].word = 0;
    for (unsigned line = 0; line < bits; line++) {
        int arrival = (int)line;
        for (unsigned i = 0; i < hypothesis->fault_count && arrival == (int)line; i++)
            arrival = wiring_fault_arrival(hypothesis->faults[i], line);
        if (arrival >= 0 && arrival < (int)bits) {
            by_line[arrival] = ungray(hypothesis, 1u << line);
            continue;
        }
        flipped &= ~(1u << line);
        add_choices(reader, hypothesis, reader->choices, 1u << line, 0, 0);
    }
    for (unsigned i = 0; i < hypothesis->fault_count; i++) {
        const struct wiring_fault fault = hypothesis->faults[i];
        const unsigned count = reader->choices, lowest = fault.lines & -(unsigned)fault.lines;
        const uint16_t winner = fault.kind == WIRING_BRIDGED_OR ? fault.lines : 0;
        if (fault.kind == WIRING_INVERTED)
            flipped ^= fault.lines;
        if (wiring_is_stuck(fault.kind) || fault.kind == WIRING_FLOATING)
            add_choices(reader, hypothesis, count, fault.lines, 0, 0);
        if (!wiring_is_bridge(fault.kind))
            continue;
        add_choices(reader, hypothesis, count, lowest, fault.lines, winner);
        add_choices(reader, hypothesis, count, fault.lines ^ lowest, fault.lines, winner);
    }
    reader->by_byte[0][0] = ungray(hypothesis, flipped);
    reader->by_byte[1][0] = 0;
    for (unsigned line = 0; line < bits; line++) {
        uint16_t *table = reader->by_byte[line / 8];
        const unsigned bit = 1u << line % 8;
        for (unsigned below = 0; below < bit; below++)
            table[bit + below] = table[below] ^ by_line[line];
    }
}

void word_reader_read(const void *context, const uint16_t *words, size_t count, float *codes,
                      float *chances)
{
    enum { ABREAST = SIGNAL_RUNS_ABREAST };
    const struct word_reader *reader = context;
    const float chance = 1 / (float)(1 << __builtin_popcount(reader->floating));
    uint16_t firsts[SIGNAL_RUN_ROWS_MAX * ABREAST];
    for (size_t row = 0; row < count; row += ABREAST)
        for (size_t i = 0; i < ABREAST; i++)
            firsts[row + i] = word_reader_code(reader, words[row + i], words[row + i + ABREAST]);
    for (unsigned choice = 0; choice < reader->choices; choice++) {
        const uint16_t flips = reader->choice[choice].flips, lines = reader->choice[choice].lines;
        const uint16_t word = reader->choice[choice].word;
        /* Loops of a fixed length become vector code. */
        for (size_t row = 0; row < count; row += ABREAST)
            for (size_t i = 0; i < ABREAST; i++)
                codes[choice * count + row + i] = (float)(firsts[row + i] ^ flips);
        for (size_t row = 0; reader->choices > 1 && row < count; row += ABREAST)
            for (size_t i = 0; i < ABREAST; i++)
                chances[choice * count + row + i] =
                    chance * (float)((words[row + i] & lines) == word);
    }
}
