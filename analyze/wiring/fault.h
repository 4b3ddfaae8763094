/* The wiring faults that are told apart, and how words are read under a hypothesis about them. */
#ifndef ANALYZE_WIRING_FAULT_H
#define ANALYZE_WIRING_FAULT_H

#include "decode/chips/chip_state.h"
#include "decode/pins.h"
#include "decode/signal/model.h"

enum wiring_kind {
    WIRING_STUCK_LOW,
    WIRING_STUCK_HIGH,
    WIRING_INVERTED,
    WIRING_FLOATING,
    WIRING_LAGGING, /* switches so late that each row shows the bit of the word before */
    WIRING_SWAPPED,
    WIRING_BRIDGED_AND,
    WIRING_BRIDGED_OR,
    WIRING_REVERSED, /* four or more neighbours; three are a swap */
    WIRING_SHIFTED_UP,
    WIRING_SHIFTED_DOWN,
};

enum {
    WIRING_SHIFT_MAX = 4,
    WIRING_AT_ONCE_MAX = BUS_BITS_MAX / 2, /* every other line may be inverted */
    WIRING_FAULTS_MAX =
        5 * BUS_BITS_MAX + 2 * BUS_BITS_MAX * (BUS_BITS_MAX - 1) + 2 * WIRING_SHIFT_MAX,
};

struct wiring_fault {
    enum wiring_kind kind;
    uint16_t lines; /* those at fault; for a shift, those left without a signal */
};

/* A way in which the words may have come about: a coding, and faults on separate lines. */
struct hypothesis {
    enum output_code code;
    enum inversion invert;
    unsigned fault_count; /* 0: the bus is sound */
    struct wiring_fault faults[WIRING_AT_ONCE_MAX];
};

/* Lists every fault of a bus and returns how many there are. */
size_t wiring_fault_list(unsigned bits, struct wiring_fault faults[WIRING_FAULTS_MAX]);

/* The lines to name: all of them for a shifted bus. */
uint16_t wiring_fault_lines(struct wiring_fault fault, unsigned bits);

/* The line on which the chip's `line` arrives; negative or `bits` and above if on none. */
int wiring_fault_arrival(struct wiring_fault fault, unsigned line);

static inline bool wiring_is_stuck(enum wiring_kind kind)
{
    return kind == WIRING_STUCK_LOW || kind == WIRING_STUCK_HIGH;
}

static inline bool wiring_is_bridge(enum wiring_kind kind)
{
    return kind == WIRING_BRIDGED_AND || kind == WIRING_BRIDGED_OR;
}

static inline bool wiring_is_shift(enum wiring_kind kind)
{
    return kind == WIRING_SHIFTED_UP || kind == WIRING_SHIFTED_DOWN;
}

static inline bool wiring_loses_bits(enum wiring_kind kind)
{
    return wiring_is_stuck(kind) || wiring_is_bridge(kind) || wiring_is_shift(kind) ||
           kind == WIRING_FLOATING;
}

/* False if the fault's lines are taken, or too many bits would be lost to follow. */
bool hypothesis_add(struct hypothesis *hypothesis, struct wiring_fault fault, unsigned bits);
struct hypothesis hypothesis_without(struct hypothesis hypothesis, unsigned nth_fault);

uint16_t hypothesis_lines(const struct hypothesis *hypothesis, unsigned bits);
uint16_t hypothesis_lines_of_kind(const struct hypothesis *hypothesis, enum wiring_kind kind);

/* False if a stuck line or a bridge keeps this word from arriving. */
bool hypothesis_allows(const struct hypothesis *hypothesis, uint16_t word);

/* Turns words into codes, or into the differences of a differential code. Undoing faults,
 * inversion and gray code is linear over XOR, so there is a table for each byte of the word. */
struct word_reader {
    uint16_t by_byte[2][256];
    uint16_t lagging, floating;
    uint16_t lost;    /* the bits of the code that the words may leave open */
    unsigned choices; /* the codes that a word may stand for; the first takes it as it is */
    struct {
        uint16_t flips;       /* of the first choice's bits */
        uint16_t lines, word; /* it is a choice only if these lines read so */
    } choice[SIGNAL_CHOICES_MAX];
};

void word_reader_init(struct word_reader *reader, const struct hypothesis *hypothesis,
                      unsigned bits);

/* The first choice for `word`, which `next` follows on the bus. */
static inline uint16_t word_reader_code(const struct word_reader *reader, uint16_t word,
                                        uint16_t next)
{
    word ^= (word ^ next) & reader->lagging;
    return reader->by_byte[0][word & 0xFF] ^ reader->by_byte[1][word >> 8];
}

static inline bool word_reader_offers(const struct word_reader *reader, unsigned choice,
                                      uint16_t word)
{
    return (word & reader->choice[choice].lines) == reader->choice[choice].word;
}

/* For signal_rows.read, with the reader as the context. */
void word_reader_read(const void *context, const uint16_t *words, size_t count, float *codes,
                      float *chances);

#endif
