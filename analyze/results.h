/* What is known about a capture so far: plain data, for reports and the viewer to show. */
#ifndef ANALYZE_RESULTS_H
#define ANALYZE_RESULTS_H

#include "analyze/check_list.h"
#include "decode/decoder.h"

/* In rising order of concern. */
enum status { STATUS_SKIP, STATUS_PASS, STATUS_WARN, STATUS_FAIL };
extern const char *const status_names[]; /* ends with NULL */

enum { RESULT_SETTINGS_MAX = 24, TREND_POINTS = 512, PLACES_MAX = 100 };

enum value_kind { VALUE_NONE, VALUE_NUMBER, VALUE_TEXT };

struct value {
    enum value_kind kind;
    double number; /* finite */
    char text[32];
};

/* Where something was first seen. */
struct place {
    bool known;
    uint64_t row;
    double time_s; /* NAN: the capture has no time scale */
    bool is_word;  /* the fault is one wrong word, which decodes to `found` */
    uint16_t found, expected;
};

struct counted_place {
    uint64_t row, count;
};

/* The first places of a fault, in order. Successive wrong words are one place. */
struct places {
    size_t count;
    struct counted_place items[PLACES_MAX];
};

struct check_result {
    const char *id;
    enum status status;
    struct value measured, expected;
    struct place first;
    struct places places;
    uint64_t count;       /* how often it went wrong */
    double coverage;      /* the share of the capture that the check saw, from 0 to 1 */
    bool unjudged;        /* the warning only says that a stated limit could not be judged */
    bool incomplete;      /* the warning says that only a part of what was asked could be judged */
    bool bars_pass;       /* the warning says that the capture holds no evidence of a working bus */
    bool spares_codes;    /* the failure makes no word misread, so others do not follow from it */
    bool may_spoil_codes; /* the warning is the root cause, and fails, if the codes are wrong */
    bool misplaces_black; /* the clamp's window is not on black, so clamp-level follows from it */
    int late_rows;    /* how late blanking starts or ends on every line, for advice to be tried */
    bool doubts_code; /* the fault misled the detection of the output code */
    uint16_t lines;   /* the data lines at fault, one bit each */
    uint16_t proven_lines; /* those verified for the whole capture */
    bool has_unsure_lines;
    uint16_t unsure_lines; /* of --map auto: the data does not decide their places */
    bool has_offset;
    int64_t offset_rows; /* how much later a reference is than the capture */
    /* A pass fits 56 columns. A skip says what to capture. A failure gives what was measured and
     * expected, how often, and then, after a full stop, the usual causes; reports add the place. */
    char message[640];
    char repair_map[256]; /* the --map that undoes a wiring fault */
    const char *follows;  /* the id of the failed check that probably caused this failure */
};

struct result_setting {
    const char *name; /* that of its option */
    struct value value;
    enum origin from;
};

/* Counts per code, for each region and colour lane. Unknown rows are in none. */
struct histogram {
    size_t codes; /* 1 << bits */
    uint64_t *counts[REGION_COUNT][2];
};

/* The black level over the whole capture; each point is the mean of `windows_per_point`. */
struct black_trend {
    size_t count;
    uint64_t windows_per_point;
    struct {
        uint64_t row;
        float mean_lsb, min_lsb, max_lsb; /* of the windows' means */
    } points[TREND_POINTS];
};

struct results {
    const char *chip_title; /* this and `format` are static strings */
    const char *format;
    unsigned bits;
    char map[768];            /* as --map takes it */
    double rate_hz, clock_hz; /* 0: not known */
    double tick_s;            /* the scale of `totals.eye` and `phase_ticks`; 0: not known */
    int64_t phase_ticks;
    int clamp_lsb; /* or CHIP_UNSTATED */
    struct decoder_totals totals;
    /* The unknown rows at the start that are to be expected: while the bus is idle, and for a line
     * after that. */
    uint64_t lead_in_rows;

    /* The final settings. Those the decoder has no origin for (chip, rate, edge and so on) say
     * ORIGIN_OPTION when stated at all; only cli/ knows whether a setup file did that. */
    struct result_setting settings[RESULT_SETTINGS_MAX];
    size_t setting_count;

    struct check_result checks[CHECK_COUNT]; /* every check, a root cause first */
    size_t check_count;

    struct histogram histogram;
    struct black_trend black;
    bool has_digest;
    uint32_t digest; /* CRC-32 of the bytes that `decode -o FILE.u16` writes */
};

/* Releases the histogram. Safe on a zeroed struct. */
void results_free(struct results *results);

#endif
