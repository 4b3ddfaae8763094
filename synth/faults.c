/* The table of faults, and the parser of their names. */
#include "synth/faults.h"

#include "base/ascii.h"
#include "base/mem.h"
#include "base/text.h"
#include "base/units.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define OBP PIN_BIT(PIN_OBP)
#define PBLK PIN_BIT(PIN_PBLK)
#define CDS PIN_BIT(PIN_CDS_BLACK)
#define PORT PIN_BIT(PIN_SCK)

#define NO_VALUE TAKES_NOTHING, NULL, 0, 0, 0
#define LSB(fallback) TAKES_REAL, "LSB", fallback, -65535, 65535
#define CODE(fallback) TAKES_WHOLE, "CODE", fallback, 0, 65535
#define HZ TAKES_HZ, "HZ", NAN, 1, 1e10
#define PERCENT(fallback) TAKES_REAL, "PERCENT", fallback, 1, 99
#define LINE TAKES_LINE, "Dn", NAN, 0, BUS_BITS_MAX - 1
#define PAIR TAKES_LINE_PAIR, "Dn,Dm", NAN, 0, BUS_BITS_MAX - 1
#define COUNT(fallback) TAKES_WHOLE, "COUNT", fallback, 1, 100000

const struct synth_fault_spec synth_fault_specs[SYNTH_FAULT_COUNT] = {
    [SYNTH_PIPELINE] = {"pipeline", "pipeline-delay", "another delay; default 1 clock short",
                        ONSET_FROM_START, PBLK, TAKES_WHOLE, "CLOCKS", NAN, 0, 64},
    [SYNTH_CLAMP_OFFSET] = {"clamp-offset", "clamp-level", "black is off the clamp level",
                            ONSET_FROM_START, OBP, LSB(NAN)},
    [SYNTH_BLACK_DRIFT] = {"black-drift", "clamp-level", "black drifts this far by the end",
                           ONSET_FROM_MIDDLE, OBP, LSB(NAN)},
    [SYNTH_BLACK_STEP] = {"black-step", "clamp-level", "black jumps and stays", ONSET_FROM_MIDDLE,
                          OBP, LSB(NAN)},
    [SYNTH_BLANK_CODE] = {"blank-code", "preblank-code", "blanking gives another code",
                          ONSET_FROM_START, PBLK, CODE(NAN)},
    [SYNTH_BLANK_WORD] = {"blank-word", "preblank-code", "one blank word has these bits wrong",
                          ONSET_ONCE, PBLK, TAKES_WHOLE, "MASK", 1, 1, 65535},
    [SYNTH_WRONG_CODE] = {"wrong-code", "output-code", "a write switches gray; the bus does not",
                          ONSET_ALWAYS, PORT, NO_VALUE},
    [SYNTH_CLOCK_FAST] = {"clock-fast", "clock", "default 10 % above the limit", ONSET_ALWAYS, 0,
                          HZ},
    [SYNTH_CLOCK_SLOW] = {"clock-slow", "clock", "default 10 % below the limit", ONSET_ALWAYS, 0,
                          HZ},
    [SYNTH_DUTY] = {"duty", "clock", "the clock's high time", ONSET_FROM_START, 0, PERCENT(25)},
    [SYNTH_MISSING_PULSE] = {"missing-pulse", "clock", "the clock stands still for a period",
                             ONSET_ONCE, 0, NO_VALUE},
    [SYNTH_RUNT_PULSE] = {"runt-pulse", "clock", "one clock pulse is one sample wide", ONSET_ONCE,
                          0, NO_VALUE},
    [SYNTH_CLOSED_EYE] = {"closed-eye", "eye", "data moves anywhere in the period",
                          ONSET_FROM_START, 0, NO_VALUE},
    [SYNTH_LATE_LINE] = {"late-line", "bus-wiring", "a line switches half a period late",
                         ONSET_FROM_START, 0, LINE},
    [SYNTH_STUCK_LOW] = {"stuck-low", "bus-wiring", "a line stays low", ONSET_FROM_START, 0, LINE},
    [SYNTH_STUCK_HIGH] = {"stuck-high", "bus-wiring", "a line stays high", ONSET_FROM_START, 0,
                          LINE},
    [SYNTH_BRIDGED_AND] = {"bridged-and", "bus-wiring", "two lines are joined and low wins",
                           ONSET_FROM_START, 0, PAIR},
    [SYNTH_BRIDGED_OR] = {"bridged-or", "bus-wiring", "two lines are joined and high wins",
                          ONSET_FROM_START, 0, PAIR},
    [SYNTH_SWAPPED] = {"swapped", "bus-wiring", "two lines change places", ONSET_FROM_START, 0,
                       PAIR},
    [SYNTH_INVERTED] = {"inverted", "bus-wiring", "a line is inverted", ONSET_FROM_START, 0, LINE},
    [SYNTH_FLOATING] = {"floating", "bus-wiring", "a line reads at random", ONSET_FROM_START, 0,
                        LINE},
    [SYNTH_REVERSED_BUS] = {"reversed-bus", "bus-wiring", "the MSB is on D0", ONSET_FROM_START, 0,
                            NO_VALUE},
    [SYNTH_SHIFTED_BUS] = {"shifted-bus", "bus-wiring", "every line is this many places higher",
                           ONSET_FROM_START, 0, TAKES_WHOLE, "PLACES", 1, -15, 15},
    [SYNTH_SPARKLE] = {"sparkle", "bus-wiring", "single codes far off, one to a line", ONSET_ONCE,
                       0, COUNT(10)},
    [SYNTH_MISSING_CODE] = {"missing-code", "linearity", "the converter never gives this code",
                            ONSET_ALWAYS, 0, CODE(NAN)},
    [SYNTH_DNL] = {"dnl", "linearity", "the code at mid-scale is wider by this", ONSET_ALWAYS, 0,
                   TAKES_REAL, "LSB", 1.5, 0, 16},
    [SYNTH_TEST_PATTERN] = {"test-pattern", "test-pattern", "test mode is set and gives this word",
                            ONSET_ONCE, PORT, CODE(NAN)},
    [SYNTH_CDS_WIDTH] = {"cds-width", "cds-timing", "the sampling pulses' width", ONSET_FROM_START,
                         CDS, PERCENT(40)},
    [SYNTH_CDS_PHASE] = {"cds-phase", "cds-timing", "from the black pulse to the signal pulse",
                         ONSET_FROM_START, CDS, PERCENT(28)},
    [SYNTH_OBP_NARROW] = {"obp-narrow", "obp-timing", "OBP's width", ONSET_FROM_START, OBP,
                          TAKES_WHOLE, "CLOCKS", 1, 1, 30},
    [SYNTH_OBP_IRREGULAR] = {"obp-irregular", "obp-timing", "OBP is late in every eighth line",
                             ONSET_FROM_START, OBP, TAKES_WHOLE, "CLOCKS", 6, 1, 16},
    [SYNTH_OBP_NEAR_EDGE] = {"obp-near-edge", "obp-timing", "OBP moves just after the clock edge",
                             ONSET_FROM_START, OBP, TAKES_REAL, "NS", 2, 0, 1000},
    [SYNTH_OBP_IN_BLANKING] = {"obp-in-blanking", "obp-timing", "OBP comes while PBLK is active",
                               ONSET_FROM_START, OBP, NO_VALUE},
    [SYNTH_OBP_ON_PIXELS] = {"obp-on-pixels", "obp-timing", "OBP comes among lit pixels",
                             ONSET_FROM_START, OBP, NO_VALUE},
    [SYNTH_SERIAL_BITS] = {"serial-bits", "serial", "a write's length; default 1 bit short",
                           ONSET_ONCE, PORT, TAKES_WHOLE, "BITS", NAN, 1, 32},
    [SYNTH_SERIAL_RATE] = {"serial-rate", "serial", "a write's clock; default 1.6 x the limit",
                           ONSET_ONCE, PORT, TAKES_HZ, "HZ", NAN, 1e4, 1e9},
    [SYNTH_SERIAL_SETUP] = {"serial-setup", "serial", "a write's set-up time", ONSET_ONCE, PORT,
                            TAKES_REAL, "NS", 20, 0, 1e4},
    [SYNTH_RESERVED_BITS] = {"reserved-bits", "serial", "a write sets a reserved bit", ONSET_ONCE,
                             PORT, NO_VALUE},
    [SYNTH_FORBIDDEN_REGISTER] = {"forbidden-register", "serial", "a write that is not allowed",
                                  ONSET_ONCE, PORT, NO_VALUE},
    [SYNTH_WRITE_IN_VIDEO] = {"write-in-video", "serial", "a write among lit pixels", ONSET_ONCE,
                              PORT, NO_VALUE},
    [SYNTH_POWER_ON_ORDER] = {"power-on-order", "power-on", "the gain is written during the reset",
                              ONSET_ALWAYS, PORT, NO_VALUE},
    [SYNTH_POWER_ON_WAIT] = {"power-on-wait", "power-on", "the waits are cut to this share",
                             ONSET_ALWAYS, PORT, PERCENT(25)},
    [SYNTH_PACKET_LOST] = {"packet-lost", "continuity", "packets in a row are not sent", ONSET_ONCE,
                           0, COUNT(1)},
    [SYNTH_PACKET_REORDERED] = {"packet-reordered", "continuity", "a packet is this many late",
                                ONSET_ONCE, 0, COUNT(1)},
    [SYNTH_PACKET_REPEATED] = {"packet-repeated", "continuity", "a packet is sent again",
                               ONSET_ONCE, 0, NO_VALUE},
};

bool synth_split_row(char *text, bool *given, uint64_t *row, struct error *err)
{
    char *at = strchr(text, '@');
    *given = at != NULL;
    *row = 0;
    if (!at)
        return true;
    *at++ = '\0';
    int64_t whole;
    double number;
    if (units_parse_integer(at, &whole))
        number = (double)whole;
    else if (strpbrk(at, "sSzZ") || !units_parse_hz(at, &number))
        number = -1;
    if (number < 0 || number > 1e15 || fabs(number - round(number)) > 1e-3)
        return FAIL(err, "'%s' is not a row number, such as 5000 or 2M", at);
    *row = (uint64_t)llround(number);
    return true;
}

static bool parse_line(const char *text, double *line)
{
    int64_t number;
    if (!units_parse_integer(text + (*text == 'D' || *text == 'd'), &number))
        return false;
    *line = (double)number;
    return number >= 0 && number < BUS_BITS_MAX;
}

static bool parse_pair(char *text, struct synth_fault *fault)
{
    char *second = strpbrk(text, ",:");
    double other;
    if (!second)
        return false;
    *second++ = '\0';
    if (!parse_line(text, &fault->value) || !parse_line(second, &other))
        return false;
    fault->other_line = (unsigned)other;
    return other != fault->value;
}

static bool parse_value(char *text, struct synth_fault *fault, struct error *err)
{
    const struct synth_fault_spec *spec = &synth_fault_specs[fault->kind];
    int64_t whole = 0;
    bool ok = false;
    switch (spec->value) {
    case TAKES_NOTHING:
        return FAIL(err, "%s takes no value", spec->name);
    case TAKES_LINE:
        return parse_line(text, &fault->value) ||
               FAIL(err, "%s takes a data line, such as D5", spec->name);
    case TAKES_LINE_PAIR:
        return parse_pair(text, fault) ||
               FAIL(err, "%s takes two different data lines, such as D5,D6", spec->name);
    case TAKES_WHOLE:
        ok = units_parse_integer(text, &whole);
        fault->value = (double)whole;
        break;
    case TAKES_REAL:
        ok = units_parse_number(text, &fault->value);
        break;
    case TAKES_HZ:
        ok = units_parse_hz(text, &fault->value);
        break;
    }
    return (ok && fault->value >= spec->min && fault->value <= spec->max) ||
           FAIL(err, "%s takes %s from %.11g to %.11g, not '%s'", spec->name, spec->unit, spec->min,
                spec->max, text);
}

static bool find_kind(const char *name, enum synth_fault_kind *kind, struct error *err)
{
    struct suggestion near = {.typed = name};
    const char *longer = NULL;
    for (*kind = 0; *kind < SYNTH_FAULT_COUNT; (*kind)++) {
        const char *candidate = synth_fault_specs[*kind].name;
        if (ascii_compare(name, candidate) == 0)
            return true;
        text_suggest(&near, candidate);
        if (!longer && *name && ascii_find(candidate, name))
            longer = candidate;
    }
    if (longer || near.best)
        return FAIL(err, "no fault is called '%s'; did you mean %s? See --list-faults", name,
                    longer ? longer : near.best);
    return FAIL(err, "no fault is called '%s'; see --list-faults", name);
}

static bool parse_in_place(char *text, struct synth_fault *fault, struct error *err)
{
    if (!synth_split_row(text, &fault->has_row, &fault->row, err))
        return false;
    char *value = strchr(text, '=');
    if (value)
        *value++ = '\0';
    fault->has_value = value != NULL;
    if (!find_kind(text, &fault->kind, err))
        return false;
    if (fault->has_row && synth_fault_specs[fault->kind].onset == ONSET_ALWAYS)
        return FAIL(err, "%s holds for the whole capture, so it takes no @ROW", text);
    return !value || parse_value(value, fault, err);
}

bool synth_fault_parse(const char *text, struct synth_fault *fault, struct error *err)
{
    char *copy = mem_strdup(text);
    *fault = (struct synth_fault){0};
    const bool ok = parse_in_place(copy, fault, err);
    free(copy);
    return ok;
}
