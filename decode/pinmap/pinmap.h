/* Which channel of a capture has which role. */
#ifndef DECODE_PINMAP_PINMAP_H
#define DECODE_PINMAP_PINMAP_H

#include "capture/capture.h"
#include "decode/chips/chip.h"

enum { PINMAP_TEXTS_MAX = 1024 };

/* Every --map given, the setup file's first: a later one changes only the roles it names. */
struct pinmap_options {
    const char *texts[PINMAP_TEXTS_MAX];
    unsigned count;
};

struct pin_source {
    bool connected;
    bool inverted;
    bool assumed; /* placed by the raw default, so not connected after all if it never moves */
    struct capture_line line;
    unsigned position; /* its bit in a sample, or in a change's levels */
};

struct pinmap {
    unsigned bits; /* data lines found */
    struct pin_source data[BUS_BITS_MAX];
    struct pin_source pins[PIN_COUNT];
    pin_set connected;
    pin_set stated; /* by --map, also as none */
    bool per_clock; /* there is no clock: each tick is a row */

    /* If any, the lines to read in the place of the mapped ones alone. */
    struct capture_line selected[CAPTURE_LINES_MAX];
    unsigned selected_count;
};

/* Places every role it can. Fails on a bad --map or on ambiguous names, but not for want of a bus:
 * see pinmap_require_bus(). */
bool pinmap_resolve(struct pinmap *map, const struct capture_info *info, const struct chip *chip,
                    const struct pinmap_options *options, struct error *err);

/* The same, but only for roles that were given: not by the raw default, nor by the names D0, D1 and
 * so on where the analyser has put them on every channel. */
bool pinmap_resolve_given(struct pinmap *map, const struct capture_info *info,
                          const struct chip *chip, const struct pinmap_options *options,
                          struct error *err);

/* Whether a --map has the word "auto", which the calls above pass over. */
bool pinmap_is_auto(const struct pinmap_options *options);

/* Adds the first of the other lines to those that will be read, as many as can be. */
void pinmap_widen_selection(struct pinmap *map, const struct capture_info *info);

/* Fails, naming the option that would help, unless the data lines and the clock are placed. */
bool pinmap_require_bus(const struct pinmap *map, const struct capture_info *info,
                        const struct chip *chip, struct error *err);

/* Asks the capture for the mapped lines. */
bool pinmap_select(const struct pinmap *map, struct capture *capture, struct error *err);

/* Appends a line's name as --map takes it, with a `!` if `source` is inverted. */
void pinmap_append_source(const struct capture_info *info, const struct pin_source *source,
                          char *text, size_t text_bytes);

/* The whole map as --map takes it. */
void pinmap_describe(const struct pinmap *map, const struct capture_info *info,
                     const struct chip *chip, char *text, size_t text_bytes);

#endif
