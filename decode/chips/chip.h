/* A front end as the decoder, the checks and the model see it. A figure of 0 means "not given". */
#ifndef DECODE_CHIPS_CHIP_H
#define DECODE_CHIPS_CHIP_H

#include "base/error.h"
#include "decode/chips/chip_state.h"
#include "decode/chips/port.h"
#include "decode/pins.h"

/* For figures of which 0 is a value. */
enum { CHIP_UNSTATED = -1 };

/* A delay of n clocks shows n + 1 rows later; the longest delay the decoder keeps rows for. */
enum { CHIP_DELAY_MAX_CLOCKS = 64 };

struct chip_input {
    bool present;
    int pipeline_clocks;       /* or CHIP_UNSTATED */
    double hold_ns;            /* the old word stays at least this long after the edge */
    double valid_ns;           /* the new word is there after at most this long */
    int level_lsb;             /* ADCIN: the centre; Y-IN: the sync tip */
    double duty_min, duty_max; /* of the clock, as fractions */
};

struct chip_clock {
    double min_hz, max_hz;
    double low_power_max_hz; /* and the least that is specified outside that mode */
    double pulse_min_ns;     /* high and low */
};

struct chip_clamp {
    /* The register's levels: min + n * step for n below `steps`. No steps: any level. */
    int min_lsb, step_lsb, steps;
    int default_lsb;
    double tolerance_lsb;
    /* Where no level is stated, black must lie in this range (both 0: no range is given). */
    double range_min_lsb, range_max_lsb;
    double range_min_mv, range_max_mv; /* what chip_set_bits() derives that from */
    /* The input samples averaged, counted from OBP's first active row; both CHIP_UNSTATED:
     * those taken while OBP is active. */
    int window_first, window_last;
    int standby_settle_lines;
    int lead_in_lsb;        /* after a gain change, the fast loop runs until within this */
    int lead_in_lines_max;  /* and then for at most this many lines more */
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
    double range_min_mv, range_max_mv;   /* what chip_set_bits() derives that from */
    bool around_code;                    /* or from `code_lsb` and the clamp's tolerance */
    /* PBLK first active in row a and first inactive in row r: the blank rows are
     * a + start_clocks + 1 to r + end_clocks. CHIP_UNSTATED: the pipeline delay. */
    int start_clocks, end_clocks;
    double within_ns;       /* instead of both: blanking follows the pin within this time */
    bool plain_output_only; /* inversion switches blanking off */
};

/* The intervals of the sampling pulses. A pulse samples at its trailing edge. */
enum cds_interval {
    CDS_BLACK_WIDTH,
    CDS_SIGNAL_WIDTH,
    CDS_HOLD_WIDTH,
    CDS_BLACK_TO_SIGNAL, /* trailing edge to trailing edge */
    CDS_CLOCK_TO_BLACK,  /* the active clock edge to the trailing edge */
    CDS_SIGNAL_TO_CLOCK, /* the trailing edge to the clock edge that ends the pixel */
    CDS_INTERVAL_COUNT
};
extern const char *const cds_interval_names[]; /* as --cds-limit takes them; ends with NULL */

/* A time of `ns` plus so many pixel periods. */
struct cds_bound {
    bool given;
    double ns, periods;
};

struct cds_limit {
    struct cds_bound min, max;
    bool inferred; /* the datasheet leaves the range open, so a failure names the override */
    /* The datasheet may mean that the range is to be avoided, so a time outside it only warns. */
    bool may_be_forbidden;
};

struct chip_cds {
    struct cds_limit limits[CDS_INTERVAL_COUNT];
    double max_hz;
    bool invertible;        /* by a register bit, so either way up may be right */
    bool inverts_with_pblk; /* the same bit turns PBLK over */
};

struct chip_obp {
    bool invertible; /* by a register bit, so either way up may be right */
    int longer_than_clocks;
    double clearance_ns; /* of its leading edge from the clock edge that reads it */
};

/* One write of the power-on sequence: any word with (word & mask) == value. */
struct power_step {
    const char *what; /* NULL ends the sequence */
    double wait_s;    /* since the step before */
    double clocked_s; /* of that wait, the clock must run for this long */
    uint32_t mask, value;
    uint32_t same_mask; /* bits that must be as in the step before */
    bool calibrates;    /* starts clamp.calibration_clocks, in which nothing may be written */
    bool either_order;  /* may change places with the step before */
    bool optional;
};

struct chip {
    const char *name;  /* as --chip takes it */
    const char *title; /* "HD49338" */

    /* The chip's name for each pin it has, else NULL. --map also takes ADCLK, OBP and PBLK. */
    const char *pin_names[PIN_COUNT];
    const char *pin_aliases[PIN_COUNT]; /* other channel names, space-separated; or NULL */
    pin_set active_high;                /* out of reset. OBP and PBLK then follow chip_state. */
    pin_set polarity_unknown; /* the datasheet does not say, so `active_high` is a guess */

    unsigned bits;      /* 0: as many lines as the map gives */
    bool any_bus;       /* generic: the clock may be a strobe, and nothing is assumed of the data */
    bool external_adc;  /* the user describes the converter */
    bool has_coder;     /* gray and differential codes */
    bool has_inversion; /* LINV and MINV */
    int test_word;      /* before inversion; CHIP_UNSTATED: no test mode */
    bool test_word_unsure;   /* the datasheet can be read to give its complement */
    double span_mv;          /* the ADC's full scale */
    double output_enable_ns; /* the bus floats, or is driven again, within this time */
    int standard_row;        /* of the pair out of reset, counted from OBP's first active row */
    double dnl_max_lsb, inl_max_lsb_pp;

    struct chip_input inputs[INPUT_COUNT];
    struct chip_clock clock;
    struct chip_clamp clamp;
    struct chip_blank blank;
    struct chip_cds cds;
    struct chip_obp obp;
    struct port_spec port;
    const struct power_step *power_on; /* NULL: none is prescribed */

    /* The black level's range at an OFFSET pin's voltage; false if that voltage is not allowed. */
    bool (*black_at_offset)(double volts, double *min_mv, double *max_mv);
};

extern const struct chip chip_hd49338, chip_hd49323, chip_ha118144, chip_an2108, chip_cxa2096,
    chip_generic;

/* The default comes first; ends with NULL. */
extern const struct chip *const chip_table[];

/* By name or title, whatever the case; NULL for the default. Fails with a suggestion. */
const struct chip *chip_find(const char *name, struct error *err);

/* Sets the width, and with it the ranges in LSB that are given in millivolts. */
void chip_set_bits(struct chip *chip, unsigned bits);

/* Fails if a code that the user stated needs more than the chip's bits, once those are known. */
bool chip_codes_fit(const struct chip *chip, const struct chip_state *state, struct error *err);

/* Of a clamp that a register sets in steps. Any other takes every level. */
int clamp_max_lsb(const struct chip_clamp *clamp);
bool clamp_is_level(const struct chip_clamp *clamp, int lsb);

/* In clocks, or CHIP_UNSTATED. */
static inline int chip_pipeline_clocks(const struct chip *chip, const struct chip_state *state)
{
    return chip->inputs[state->value[SETTING_INPUT]].pipeline_clocks;
}

/* Whether `word`, taken before inversion, is the datasheet's other reading of the test pattern. */
static inline bool chip_other_test_word(const struct chip *chip, unsigned word)
{
    return chip->test_word_unsure && (word ^ (unsigned)chip->test_word) == (1u << chip->bits) - 1;
}

/* A level in millivolts above code 0. False while the span or the width is not known. */
bool chip_level_mv(const struct chip *chip, double lsb, double *mv);

/* A figure, or a FIRST:LAST pair of them, that the user may state. */
struct stated_figure {
    enum origin from; /* the default: not stated */
    double value, last;
};

enum figure {
    FIGURE_BITS,
    FIGURE_PIPELINE,
    FIGURE_BLANK_CODE,
    FIGURE_BLANK_LEVEL, /* enum blank_level */
    FIGURE_BLANK_DELAY,
    FIGURE_BLANK_MV,
    FIGURE_BLACK_WINDOW,
    FIGURE_BLACK_MV,
    FIGURE_SPAN_MV,
    FIGURE_OFFSET_VOLTS,
    FIGURE_TEST_WORD,
    FIGURE_CLOCK_MIN_HZ,
    FIGURE_CLOCK_MAX_HZ,
    FIGURE_CLOCK_PULSE_S,
    FIGURE_DATA_HOLD_S,
    FIGURE_DATA_VALID_S,
    FIGURE_OBP_CLOCKS,
    FIGURE_OBP_CLEARANCE_S,
    FIGURE_SERIAL_BITS,
    FIGURE_SERIAL_MSB_FIRST,
    FIGURE_SERIAL_FALLING,
    FIGURE_SERIAL_SELECT, /* enum select_style */
    FIGURE_SERIAL_MAX_HZ,
    FIGURE_SERIAL_MARGIN_S,
    FIGURE_FIELDS_MSB_FIRST,
    FIGURE_COUNT
};

enum select_style { SELECT_LOW, SELECT_HIGH, SELECT_LOAD };

enum { CHIP_PRESETS_MAX = 32 };

/* What the user has stated about the chip. All zero: nothing. */
struct chip_options {
    const char *name;
    struct chip_state stated; /* a setting counts where `from` is not the default */
    bool detect_code;         /* --code auto or --invert auto was given, which generic needs */
    uint32_t presets[CHIP_PRESETS_MAX];
    enum origin preset_from[CHIP_PRESETS_MAX];
    /* Bare digits may be hex too: that reading, else the same as in `presets`. */
    uint64_t presets_as_hex[CHIP_PRESETS_MAX];
    unsigned preset_count;

    struct stated_figure figures[FIGURE_COUNT];
    struct cds_limit cds_limits[CDS_INTERVAL_COUNT];
    bool cds_stated[CDS_INTERVAL_COUNT];
};

/* The named chip with the user's description laid over it. */
bool chip_describe(const struct chip_options *options, struct chip *chip, struct error *err);

/* Fails if that --reg word can be read in two ways or does not fit the port. */
bool chip_preset_readable(const struct chip_options *options, const struct chip *chip,
                          unsigned index, struct error *err);

/* chip_describe(), and the chip's state before any write. */
bool chip_resolve(const struct chip_options *options, struct chip *chip, struct chip_state *state,
                  struct error *err);

#endif
