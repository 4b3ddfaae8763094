/* The faults that the model can have, by name. */
#ifndef SYNTH_FAULTS_H
#define SYNTH_FAULTS_H

#include "base/error.h"
#include "decode/pins.h"

enum synth_fault_kind {
    SYNTH_PIPELINE,
    SYNTH_CLAMP_OFFSET,
    SYNTH_BLACK_DRIFT,
    SYNTH_BLACK_STEP,
    SYNTH_BLANK_CODE,
    SYNTH_BLANK_WORD,
    SYNTH_WRONG_CODE,
    SYNTH_CLOCK_FAST,
    SYNTH_CLOCK_SLOW,
    SYNTH_DUTY,
    SYNTH_MISSING_PULSE,
    SYNTH_RUNT_PULSE,
    SYNTH_CLOSED_EYE,
    SYNTH_LATE_LINE,
    SYNTH_STUCK_LOW,
    SYNTH_STUCK_HIGH,
    SYNTH_BRIDGED_AND,
    SYNTH_BRIDGED_OR,
    SYNTH_SWAPPED,
    SYNTH_INVERTED,
    SYNTH_FLOATING,
    SYNTH_REVERSED_BUS,
    SYNTH_SHIFTED_BUS,
    SYNTH_SPARKLE,
    SYNTH_MISSING_CODE,
    SYNTH_DNL,
    SYNTH_TEST_PATTERN,
    SYNTH_CDS_WIDTH,
    SYNTH_CDS_PHASE,
    SYNTH_OBP_NARROW,
    SYNTH_OBP_IRREGULAR,
    SYNTH_OBP_NEAR_EDGE,
    SYNTH_OBP_IN_BLANKING,
    SYNTH_OBP_ON_PIXELS,
    SYNTH_SERIAL_BITS,
    SYNTH_SERIAL_RATE,
    SYNTH_SERIAL_SETUP,
    SYNTH_RESERVED_BITS,
    SYNTH_FORBIDDEN_REGISTER,
    SYNTH_WRITE_IN_VIDEO,
    SYNTH_POWER_ON_ORDER,
    SYNTH_POWER_ON_WAIT,
    SYNTH_PACKET_LOST,
    SYNTH_PACKET_REORDERED,
    SYNTH_PACKET_REPEATED,
    SYNTH_FAULT_COUNT
};

struct synth_fault {
    enum synth_fault_kind kind;
    bool has_value, has_row; /* else the fault's own defaults hold */
    double value;            /* a number, or the first data line */
    unsigned other_line;     /* of a pair */
    uint64_t row;
};

enum synth_value { TAKES_NOTHING, TAKES_WHOLE, TAKES_REAL, TAKES_HZ, TAKES_LINE, TAKES_LINE_PAIR };

enum synth_onset {
    ONSET_ALWAYS,      /* takes no row */
    ONSET_FROM_START,  /* lasts from its row on */
    ONSET_FROM_MIDDLE, /* the same, but by default from the middle of the capture */
    ONSET_ONCE,        /* happens at its row, by default in the middle */
};

struct synth_fault_spec {
    const char *name;
    const char *check; /* the one that should notice */
    const char *help;
    enum synth_onset onset;
    pin_set needs; /* pins that the fault adds to the capture */
    enum synth_value value;
    const char *unit;
    double fallback; /* NAN: it depends on the chip */
    double min, max;
};

extern const struct synth_fault_spec synth_fault_specs[SYNTH_FAULT_COUNT];

/* NAME[=VALUE][@ROW] */
bool synth_fault_parse(const char *text, struct synth_fault *fault, struct error *err);

/* Cuts "@ROW" off the end of `text`. Without one, `*given` is false. */
bool synth_split_row(char *text, bool *given, uint64_t *row, struct error *err);

#endif
