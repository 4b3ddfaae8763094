/* What a check implements. A new one is a file in checks/ and a line in check_list.h. */
#ifndef ANALYZE_CHECK_H
#define ANALYZE_CHECK_H

#include "analyze/events.h"
#include "analyze/stats/black.h"
#include "analyze/stats/line_summary.h"
#include "base/option.h"

enum stimulus { STIMULUS_NONE, STIMULUS_RAMP, STIMULUS_SINE };

enum { CHECK_LIMITS_MAX = 4 };

/* All zero: the chips' own limits. */
struct analysis_options {
    enum stimulus stimulus;
    bool is_flat_field; /* the sensor is evenly lit; `stimulus` is for a generator's signal */
    bool digest;
    bool is_trial;                /* of advice, so it gives none */
    const char *stored_source;    /* the path, if the source can be read again; or NULL */
    bool skipped[CHECK_COUNT];    /* not run, and reported as skips */
    struct comparison *reference; /* NULL if there is none, or it is skipped */
    bool has_reference, has_limits, has_baseline;
    double limits[CHECK_COUNT][CHECK_LIMITS_MAX]; /* what each check's options state */
};

/* Each check has its own, which outlives its state. */
struct check_context {
    const struct stream_params *params;
    const struct analysis_options *options;
    const double *limits; /* in the order of the check's options; 0: not stated */
    struct check_events *events;
};

/* The offset of a check's nth option. */
#define CHECK_LIMIT(n) .offset = ((n) * sizeof(double))

/* Faults that spoil the codes themselves. Of those that fail, the highest is the root cause. */
enum cause_rank {
    CAUSE_NONE,
    CAUSE_CODING,
    CAUSE_CLOCK,
    CAUSE_SAMPLING,
    CAUSE_WIRING,
    CAUSE_SETUP
};

struct check {
    const char *id;
    const char *help;           /* what a pass claims */
    struct option_group limits; /* its options, with no title; each stores a double above 0 */
    uint32_t limit_figures; /* the chip's figures that are its limits too, as 1 << enum figure */
    enum cause_rank cause_rank;
    size_t state_bytes; /* zeroed at the start and at a reset */
    /* Judges the codes: starts afresh when the chip is first set up, and may fail merely because
     * the bus was misread. */
    bool reads_codes;
    bool samples_timing; /* its verdict rests on the timing windows, and not on every row */

    /* NULL: the check is in every report. */
    bool (*is_requested)(const struct analysis_options *options);

    /* Each of these may be NULL. `rows` is on the hot path: it sees every batch. */
    void (*start)(void *state, const struct check_context *context);
    void (*rows)(void *state, const struct check_context *context, const struct rows *rows);
    /* Comes after `rows` has seen the batch in which the line ends. */
    void (*line)(void *state, const struct check_context *context, const struct line_summary *line);
    void (*window)(void *state, const struct check_context *context,
                   const struct timing_window *window, const struct chip_state *chip_state);
    void (*black)(void *state, const struct check_context *context,
                  const struct black_reading *window, const struct chip_state *chip_state);
    void (*release)(void *state);

    /* Gives the verdict on what has been seen; a live run asks several times a second and goes
     * on. Of the checks, `results` has those before this one. `result` comes as a skip, with the
     * coverage of a check that uses all that it is shown. */
    void (*judge)(void *state, const struct check_context *context, const struct results *results,
                  struct check_result *result);
};

#define CHECK_DECLARATION(name) extern const struct check check_##name;
FOR_EACH_CHECK(CHECK_DECLARATION)
#undef CHECK_DECLARATION

/* In the order of the report; ends with NULL. */
extern const struct check *const check_table[];

/* One bit for each check. */
typedef uint32_t check_set;
_Static_assert(CHECK_COUNT <= 32, "check_set is too narrow");
check_set check_bit(const struct check *check);

/* `id` is that of a check's result. */
const struct check *check_by_id(const char *id);

/* The index of its result. The check must be in the report. */
size_t check_position(const struct results *results, const struct check *check);

/* Finds an id in check_table. A near miss gets a suggestion. */
bool check_choose(const char *text, int *index, struct error *err);

/* Parsers for limits, which must be above 0. */
option_parser check_parse_lsb, check_parse_ns, check_parse_db;
option_parser check_parse_percent; /* stores a fraction */

/* The judge of a check that can only be judged once the source has ended, and not in analyze/. */
void check_await_end(void *state, const struct check_context *context,
                     const struct results *results, struct check_result *result);

void check_say(struct check_result *result, enum status status, const char *format, ...)
    PRINTF_LIKE(3);

/* Adds to the message. */
void check_add(struct check_result *result, const char *format, ...) PRINTF_LIKE(2);

/* Appends "D5" or "D5, D6 and D7" to the message. */
void check_add_lines(struct check_result *result, uint16_t lines);

/* The chip's own name for a pin. */
const char *check_pin_name(const struct stream_params *params, enum pin pin);

/* Skips, naming the pins to capture, unless all of `pins` are connected. */
bool check_has_pins(const struct stream_params *params, pin_set pins, struct check_result *result);

/* Levels mean nothing until the code is known: turns a verdict on a guess into a skip. */
void check_needs_code(struct check_result *result, const struct stream_params *params);

struct value value_number(double number);
struct value value_text(const char *text);

#endif
