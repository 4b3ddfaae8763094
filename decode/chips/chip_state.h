/* How the chip is set at one moment, and how each setting came to be known. */
#ifndef DECODE_CHIPS_CHIP_STATE_H
#define DECODE_CHIPS_CHIP_STATE_H

#include "base/origin.h"

#include <stdbool.h>
#include <stdint.h>

/* Bit 0 is gray and bit 1 is difference; likewise LINV and MINV. */
enum output_code { CODE_BINARY, CODE_GRAY, CODE_DIFF, CODE_DIFF_GRAY, CODE_COUNT };
enum inversion { INVERT_NONE, INVERT_LOW, INVERT_MSB, INVERT_ALL, INVERT_COUNT };
/* The blank word passes through the whole coder, through none of it, or through all of it but the
 * difference. After the last two, differences are unknown until the next standard pair. */
enum blank_word { BLANK_WORD_CODED, BLANK_WORD_PLAIN, BLANK_WORD_GRAY, BLANK_WORD_COUNT };
enum input_mode { INPUT_CDS, INPUT_ADC, INPUT_Y, INPUT_COUNT };

enum setting {
    SETTING_CODE,          /* enum output_code */
    SETTING_INVERT,        /* enum inversion */
    SETTING_STANDARD_ROW,  /* rows from OBP's first active row to the standard pair's first word */
    SETTING_DIFF_REVERSED, /* 1: the difference is x[n-2] - x[n] */
    SETTING_BLANK_WORD,    /* enum blank_word */
    SETTING_INPUT,         /* enum input_mode */
    SETTING_CLAMP,         /* LSB; not to be judged against while its origin is the default */
    SETTING_OBP_HIGH,      /* 1: active high */
    SETTING_PBLK_HIGH,
    SETTING_CDS_INVERTED, /* 1: the sampling pulses are the other way up than in the datasheet */
    SETTING_OBP_FALLING,  /* 1: the coder reads OBP on the falling clock edge */
    SETTING_TEST,         /* 1: the bus carries the test pattern */
    SETTING_STANDBY,      /* 1: the bus floats */
    SETTING_SLEEP,        /* 1: the same */
    SETTING_RESET,        /* 1: in reset or cancelling its offset, so levels mean nothing */
    SETTING_LOW_POWER,
    SETTING_GAIN,         /* a number that changes when the gain does */
    SETTING_SETTLE_LINES, /* the clamp loop's fast lead-in lasts this many lines more */
    SETTING_COUNT
};

/* Where the standard pair is looked for. */
enum { PAIR_ROW_FIRST = 1, PAIR_ROW_LAST = 9 };

struct chip_state {
    int32_t value[SETTING_COUNT];
    enum origin from[SETTING_COUNT];
    /* Stated outright, so that serial writes do not change it. A preset by --reg is not. */
    bool fixed[SETTING_COUNT];
};

/* Stated or written, and so not for the data to overrule. */
static inline bool chip_state_is_given(const struct chip_state *state, enum setting setting)
{
    return state->from[setting] > ORIGIN_DETECTED;
}

/* In standby or sleep. */
static inline bool chip_state_is_asleep(const struct chip_state *state)
{
    return state->value[SETTING_STANDBY] || state->value[SETTING_SLEEP];
}

/* As options take them and reports give them. Each list ends with NULL. */
extern const char *const origin_names[],
    *const code_names[], *const inversion_names[], *const input_names[],
                                                       *const diff_sign_names[],
                                                           *const blank_word_names[],
                                                               *const setting_names[];

/* The data lines that an inversion flips on a bus of `bits`. */
static inline uint16_t inversion_mask(enum inversion inversion, unsigned bits)
{
    const unsigned msb = (1u << bits) >> 1;
    return (uint16_t)((inversion & INVERT_MSB ? msb : 0) | (inversion & INVERT_LOW ? msb - 1 : 0));
}

#endif
