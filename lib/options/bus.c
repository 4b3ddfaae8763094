/* Options that say where the bus lies in a capture and when to read it. */
#include "lib/options/groups.h"

#include "base/ascii.h"
#include "base/units.h"

#include <math.h>

enum { PHASE_SAMPLES_MAX = 1000000000 };

bool option_pinmap(void *target, const char *text, enum origin from, struct error *err)
{
    (void)from;
    struct pinmap_options *map = target;
    if (map->count == PINMAP_TEXTS_MAX)
        return FAIL(err, "given more than %d times; join the roles with commas", PINMAP_TEXTS_MAX);
    map->texts[map->count++] = text;
    return true;
}

static bool parse_phase(void *target, const char *text, enum origin from, struct error *err)
{
    (void)from;
    struct decoder_options *options = target;
    if (ascii_compare(text, "auto") == 0) {
        options->phase_unit = PHASE_AUTO;
        options->phase = 0;
        return true;
    }
    double *phase = &options->phase;
    options->phase_unit = units_parse_number(text, phase) ? PHASE_SAMPLES : PHASE_SECONDS;
    const bool valid = options->phase_unit == PHASE_SAMPLES
                           ? *phase == round(*phase) && fabs(*phase) <= PHASE_SAMPLES_MAX
                           : units_parse_seconds(text, phase) && fabs(*phase) <= 1;
    return valid ||
           FAIL(err, "'%s' is not auto, a whole number of samples, or a time such as -5ns", text);
}

static bool parse_skew(void *target, const char *text, enum origin from, struct error *err)
{
    (void)from;
    int64_t rows;
    if (!option_in_range(text, -CHIP_DELAY_MAX_CLOCKS, CHIP_DELAY_MAX_CLOCKS, &rows, err))
        return false;
    *(int *)target = (int)rows;
    return true;
}

static bool parse_threads(void *target, const char *text, enum origin from, struct error *err)
{
    (void)from;
    int64_t threads;
    if (!option_in_range(text, 1, DECODER_THREADS_MAX, &threads, err))
        return false;
    *(unsigned *)target = (unsigned)threads;
    return true;
}

#define AT(member) .offset = offsetof(struct decoder_options, member)

static const struct option_spec specs[] = {
    {"map", "ROLE=CHANNEL,...",
     "which channel has which role, by name or number, as in D=0-11,ADCLK=clk,OBP=!13 "
     "(! inverts); auto finds the others; may be repeated",
     option_pinmap, AT(map), .adds_to_list = true},
    {"edge", "rising|falling", "the clock edge that latches the bus (default rising)", option_edge,
     AT(falling_edge)},
    {"phase", "auto|N|Nns",
     "read data this many samples, or this long, after the edge (default auto: in the eye)",
     parse_phase, .offset = 0},
    {"clock", "HZ", "the clock frequency that the board should have: 36M", option_hz, AT(clock_hz)},
    {"skew", "N", "the data passed N more registers than the control pins", parse_skew,
     AT(skew_rows)},
    {"threads", "N", "threads for one capture, 1 to 4 (default: as many as pay)", parse_threads,
     AT(threads)},
    {0},
};

const struct option_group options_bus = {"bus", specs};
