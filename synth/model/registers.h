/* Each part's registers as its firmware would fill them and as the part obeys them, and its usual
 * clock and sampling pulses. This shares nothing with the decoder's reading of the same words. */
#ifndef SYNTH_MODEL_REGISTERS_H
#define SYNTH_MODEL_REGISTERS_H

#include "decode/chips/chip.h"

enum { SYNTH_SEQUENCE_MAX = 8 };

/* One write of a power-on sequence. */
struct synth_step {
    double wait_s; /* since the write before */
    uint32_t word;
    bool calibrates; /* the next write waits for the calibration that this one starts */
};

struct synth_part {
    const char *name;
    double clock_hz;
    /* The trailing edges of the black and the signal pulse, in periods after a clock edge. Where
     * `signal_lead_ns` is set, both move so that the second is that long before the next edge. */
    double black_end, signal_end, signal_lead_ns;

    /* The rest is NULL or 0 where the part has no such thing. */
    uint32_t (*encode)(const struct chip_state *state, unsigned index, double clock_hz);
    void (*obey)(uint32_t word, struct chip_state *state);
    double (*gain_times)(const struct chip_state *state);
    /* The writes that lead to `state`. Returns their number. */
    unsigned (*power_on)(const struct chip_state *state, double clock_hz, struct synth_step *steps);
    int32_t gain; /* the register value at which a scene has its normal level */
    unsigned register_count;
    unsigned modes_index, coder_index; /* of the registers that hold test mode and the code */
    uint32_t reserved_bit;             /* of the register at index `reserved_index` */
    unsigned reserved_index;
    uint32_t forbidden_word;
};

const struct synth_part *synth_part_of(const struct chip *chip);

#endif
