/* A front end as the decoder, the checks and the model see it. A figure of 0 means "not given". */
#ifndef DECODE_CHIPS_CHIP_H
#define DECODE_CHIPS_CHIP_H

#include "base/error.h"
#include "decode/chip_state.h"
#include "decode/chips/port.h"
#include "decode/pins.h"

/* For figures of which 0 is a value. */
enum { CHIP_UNSTATED = -1 };

/* A delay of n clocks shows n + 1 rows later; the longest delay the decoder keeps rows for. */
enum { CHIP_DELAY_MAX_CLOCKS = 64 };

struct chip_input {
    bool present;
    int pipeline_clocks; /* or CHIP_UNSTATED */
    double hold_ns;      /* the old word stays at least this long after the edge */
    double valid_ns;     /* the new word is there after at most this long */
    int level_lsb;       /* ADCIN: the centre; Y-IN: the sync tip */
};

struct chip_clock {
    double min_hz, max_hz, low_power_max_hz;
    double pulse_min_ns; /* high and low */
};

struct chip_clamp {
    /* The register's levels: min + n * step for n below `steps`. No steps: any level. */
    int min_lsb, step_lsb, steps;
    double tolerance_lsb;
    /* Where no level is stated, black must lie in this range (both 0: no range is given). */
    double range_min_lsb, range_max_lsb;
    /* The input samples averaged, counted from OBP's first active row; both CHIP_UNSTATED:
     * those taken while OBP is active. */
    int window_first, window_last;
    int standby_settle_lines;
    int lead_in_lsb;        /* after a gain change, the fast loop runs until within this */
    int calibration_clocks; /* after a reset or sleep */
};

enum blank_level {
    BLANK_UNSTATED, /* the bus is expected to be steady, at a code nobody has given */
    BLANK_AT_CLAMP,
    BLANK_AT_CODE,
    BLANK_ANALOG, /* forced before the ADC: a noisy level, judged by its mean */
};

struct chip_blank {
    enum blank_level level;
    int code_lsb;                        /* BLANK_AT_CODE */
    int misprinted_lsb;                  /* a wrong code that the datasheet's text gives */
    double range_min_lsb, range_max_lsb; /* BLANK_ANALOG; both 0: no range is given */
    /* PBLK first active in row a and first inactive in row r: the blank rows are
     * a + start_clocks + 1 to r + end_clocks. CHIP_UNSTATED: the pipeline delay. */
    int start_clocks, end_clocks;
    double within_ns;       /* instead of both: blanking follows the pin within this time */
    bool plain_output_only; /* inversion switches blanking off */
};

struct chip {
    const char *name;  /* as --chip takes it */
    const char *title; /* "HD49338" */

    /* The chip's name for each pin it has, else NULL. --map also takes ADCLK, OBP and PBLK. */
    const char *pin_names[PIN_COUNT];
    pin_set active_high; /* out of reset. OBP and PBLK then follow chip_state. */

    unsigned bits;      /* 0: as many lines as the map gives */
    bool any_bus;       /* generic: the clock may be a strobe, and nothing is assumed of the data */
    bool has_coder;     /* gray and differential codes */
    bool has_inversion; /* LINV and MINV */
    int test_word;      /* before inversion; CHIP_UNSTATED: no test mode */
    double span_mv;     /* the ADC's full scale */
    double dnl_max_lsb, inl_max_lsb_pp;

    struct chip_input inputs[INPUT_COUNT];
    struct chip_clock clock;
    struct chip_clamp clamp;
    struct chip_blank blank;
    struct port_spec port;
};

enum { CHIP_PRESETS_MAX = 32 };

/* What the user has stated about the chip. All zero: nothing. */
struct chip_options {
    const char *name;
    struct chip_state stated; /* a setting counts where `from` is not the default */
    bool detect_code;         /* --code auto or --invert auto was given, which generic needs */
    uint32_t presets[CHIP_PRESETS_MAX];
    enum origin preset_from[CHIP_PRESETS_MAX];
    unsigned preset_count;
};

/* The named chip with the user's description laid over it, and its state before any write. */
bool chip_resolve(const struct chip_options *options, struct chip *chip, struct chip_state *state,
                  struct error *err);

#endif
