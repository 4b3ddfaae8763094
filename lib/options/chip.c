/* The options that name a chip, say how it is set, and describe what its datasheet leaves open. */
#include "lib/options/groups.h"

#include "base/ascii.h"
#include "base/mem.h"
#include "base/text.h"
#include "base/units.h"

#include <stdlib.h>
#include <string.h>

enum { CODE_MAX = (1 << BUS_BITS_MAX) - 1, WINDOW_MAX = 127 };

static const char *const level_names[] = {"low", "high", NULL};

/* ---- Settings. `target` is the struct chip_options. ---- */

static bool parse_chip(void *target, const char *text, enum origin from, struct error *err)
{
    (void)from;
    const struct chip *chip = chip_find(text, err);
    if (chip)
        ((struct chip_options *)target)->name = chip->name;
    return chip != NULL;
}

static bool state_setting(struct chip_options *options, enum setting setting, int64_t value,
                          enum origin from)
{
    options->stated.value[setting] = (int32_t)value;
    options->stated.from[setting] = from;
    return true;
}

/* "auto" takes back what a setup file has stated. */
static bool state_auto(struct chip_options *options, enum setting setting, const char *text)
{
    if (ascii_compare(text, "auto") != 0)
        return false;
    options->detect_code |= setting == SETTING_CODE || setting == SETTING_INVERT;
    return state_setting(options, setting, 0, ORIGIN_DEFAULT);
}

#define CHOICE_SETTING(parser, setting, names)                                                     \
    static bool parser(void *target, const char *text, enum origin from, struct error *err)        \
    {                                                                                              \
        int index;                                                                                 \
        return state_auto(target, setting, text) || (option_choose(text, names, &index, err) &&    \
                                                     state_setting(target, setting, index, from)); \
    }

#define NUMBER_SETTING(parser, setting, min, max)                                                  \
    static bool parser(void *target, const char *text, enum origin from, struct error *err)        \
    {                                                                                              \
        int64_t value;                                                                             \
        return state_auto(target, setting, text) ||                                                \
               (option_in_range(text, min, max, &value, err) &&                                    \
                state_setting(target, setting, value, from));                                      \
    }

#define FLAG_SETTING(parser, setting)                                                              \
    static bool parser(void *target, const char *text, enum origin from, struct error *err)        \
    {                                                                                              \
        bool on;                                                                                   \
        return option_flag(&on, text, from, err) && state_setting(target, setting, on, from);      \
    }

static const char *const pulse_names[] = {"normal", "inverted", NULL};

CHOICE_SETTING(parse_code, SETTING_CODE, code_names)
CHOICE_SETTING(parse_invert, SETTING_INVERT, inversion_names)
CHOICE_SETTING(parse_input, SETTING_INPUT, input_names)
CHOICE_SETTING(parse_diff_sign, SETTING_DIFF_REVERSED, diff_sign_names)
CHOICE_SETTING(parse_blank_word, SETTING_BLANK_WORD, blank_word_names)
CHOICE_SETTING(parse_obp_active, SETTING_OBP_HIGH, level_names)
CHOICE_SETTING(parse_pblk_active, SETTING_PBLK_HIGH, level_names)
CHOICE_SETTING(parse_cds_pulses, SETTING_CDS_INVERTED, pulse_names)
CHOICE_SETTING(parse_obp_edge, SETTING_OBP_FALLING, option_edge_names)
NUMBER_SETTING(parse_clamp, SETTING_CLAMP, 0, CODE_MAX)
NUMBER_SETTING(parse_standard_row, SETTING_STANDARD_ROW, PAIR_ROW_FIRST, PAIR_ROW_LAST)
FLAG_SETTING(parse_test_pattern, SETTING_TEST)
FLAG_SETTING(parse_low_power, SETTING_LOW_POWER)

/* Hands each item of a list to `parse_item`, as a string that it may change. */
static bool
parse_list(struct chip_options *options, const char *text, const char *separators, enum origin from,
           bool (*parse_item)(struct chip_options *, char *, enum origin, struct error *),
           struct error *err)
{
    char *copy = mem_strdup(text), *rest = NULL;
    char *item = strtok_r(copy, separators, &rest);
    bool ok = item || FAIL(err, "the list is empty");
    for (; ok && item; item = strtok_r(NULL, separators, &rest))
        ok = parse_item(options, item, from, err);
    free(copy);
    return ok;
}

static bool add_preset(struct chip_options *options, char *text, enum origin from,
                       struct error *err)
{
    if (options->preset_count == CHIP_PRESETS_MAX)
        return FAIL(err, "more than %d words", CHIP_PRESETS_MAX);
    const size_t length = strlen(text), hex_digits = strspn(text, "0123456789abcdefABCDEF");
    const bool bare_digits = strspn(text, "0123456789") == length;
    int64_t word;
    if (!units_parse_integer(text, &word)) {
        /* Firmware listings also write A04A and A04Ah. */
        if (hex_digits == 0 || (text[hex_digits] && ascii_compare(text + hex_digits, "h") != 0))
            return FAIL(err, "'%s' is not a word such as 0x9033", text);
        word = strtoll(text, NULL, 16);
    } else if (hex_digits == length && !bare_digits && length <= 4) {
        return FAIL(err, "'%s' could be binary or hex: write it with 0x", text);
    }
    if (word < 0 || word > UINT32_MAX)
        return FAIL(err, "'%s' fits no port; binary is written 0b...", text);
    const unsigned index = options->preset_count++;
    options->presets[index] = (uint32_t)word;
    options->presets_as_hex[index] = bare_digits ? strtoull(text, NULL, 16) : (uint64_t)word;
    options->preset_from[index] = from;
    return true;
}

static bool parse_reg(void *target, const char *text, enum origin from, struct error *err)
{
    return parse_list(target, text, ", \t", from, add_preset, err);
}

/* A time with its unit; a bare number would be seconds, which nobody means here. */
static bool parse_short_time(const char *text, double *seconds, struct error *err)
{
    return (units_parse_seconds(text, seconds) && *seconds > -1e-3 && *seconds < 1e-3) ||
           FAIL(err, "'%s' is not a time below 1 ms with its unit, such as 11ns", text);
}

static bool parse_bound(char *text, struct cds_bound *bound, struct error *err)
{
    text = text_trim(text);
    const size_t length = strlen(text);
    double value = 0;
    if (length == 0)
        return true;
    if (text[length - 1] == '%') {
        text[length - 1] = '\0';
        if (!units_parse_number(text_trim(text), &value) || value < -100 || value > 100)
            return FAIL(err, "'%s%%' is not a share of the pixel period", text);
        *bound = (struct cds_bound){.given = true, .periods = value / 100};
        return true;
    }
    if (!parse_short_time(text, &value, err))
        return false;
    *bound = (struct cds_bound){.given = true, .ns = value * 1e9};
    return true;
}

static bool add_cds_limit(struct chip_options *options, char *text, enum origin from,
                          struct error *err)
{
    (void)from;
    char *range = strchr(text, '=');
    if (!range)
        return FAIL(err, "'%s' is not like black-width=11ns:30%%", text);
    *range++ = '\0';
    int interval;
    if (!option_choose(text_trim(text), cds_interval_names, &interval, err))
        return false;
    struct cds_limit limit = {0};
    char *colon = strchr(range, ':');
    if (colon) {
        *colon = '\0';
        if (!parse_bound(range, &limit.min, err) || !parse_bound(colon + 1, &limit.max, err))
            return false;
    } else if (ascii_compare(text_trim(range), "off") != 0) {
        return FAIL(err, "'%s' is neither MIN:MAX nor off", range);
    }
    if (limit.min.given && limit.max.given && limit.min.ns >= limit.max.ns &&
        limit.min.periods >= limit.max.periods)
        return FAIL(err, "the minimum of %s is not below its maximum",
                    cds_interval_names[interval]);
    options->cds_limits[interval] = limit;
    options->cds_stated[interval] = true;
    return true;
}

static bool parse_cds_limit(void *target, const char *text, enum origin from, struct error *err)
{
    return parse_list(target, text, ",", from, add_cds_limit, err);
}

/* ---- Figures. `target` is a struct stated_figure. ---- */

static bool state_figure(void *target, double value, double last, enum origin from)
{
    *(struct stated_figure *)target = (struct stated_figure){from, value, last};
    return true;
}

#define WHOLE_FIGURE(parser, min, max)                                                             \
    static bool parser(void *target, const char *text, enum origin from, struct error *err)        \
    {                                                                                              \
        int64_t value;                                                                             \
        return option_in_range(text, min, max, &value, err) &&                                     \
               state_figure(target, (double)value, 0, from);                                       \
    }

#define CHOICE_FIGURE(parser, names)                                                               \
    static bool parser(void *target, const char *text, enum origin from, struct error *err)        \
    {                                                                                              \
        int index;                                                                                 \
        return option_choose(text, names, &index, err) && state_figure(target, index, 0, from);    \
    }

static const char *const order_names[] = {"lsb", "msb", NULL};
static const char *const select_names[] = {"low", "high", "load", NULL};

WHOLE_FIGURE(parse_bits, 1, BUS_BITS_MAX)
WHOLE_FIGURE(parse_clocks, 0, CHIP_DELAY_MAX_CLOCKS)
WHOLE_FIGURE(parse_word, 0, CODE_MAX)
WHOLE_FIGURE(parse_width, 1, CODE_MAX)
WHOLE_FIGURE(parse_serial_bits, 1, PORT_BITS_MAX)
CHOICE_FIGURE(parse_order, order_names)
CHOICE_FIGURE(parse_edge, option_edge_names)
CHOICE_FIGURE(parse_select, select_names)

static bool parse_blank_level(void *target, const char *text, enum origin from, struct error *err)
{
    static const char *const names[] = {"steady", "clamp", "analog", NULL};
    static const enum blank_level levels[] = {BLANK_UNSTATED, BLANK_AT_CLAMP, BLANK_ANALOG};
    int index;
    return option_choose(text, names, &index, err) && state_figure(target, levels[index], 0, from);
}

static bool parse_volts(void *target, const char *text, enum origin from, struct error *err)
{
    double volts;
    return option_number(&volts, text, from, err) && state_figure(target, volts, 0, from);
}

static bool parse_span(void *target, const char *text, enum origin from, struct error *err)
{
    double mv;
    return option_number(&mv, text, from, err) &&
           (mv >= 10 || FAIL(err, "'%s' is too small: the span is in millivolts", text)) &&
           state_figure(target, mv, 0, from);
}

static bool parse_hz(void *target, const char *text, enum origin from, struct error *err)
{
    double hz;
    return option_hz(&hz, text, from, err) && state_figure(target, hz, 0, from);
}

static bool parse_time(void *target, const char *text, enum origin from, struct error *err)
{
    double seconds;
    return parse_short_time(text, &seconds, err) &&
           (seconds >= 0 || FAIL(err, "'%s' is negative", text)) &&
           state_figure(target, seconds, 0, from);
}

/* Two figures with a colon between them, each read by `parse_one`. */
static bool parse_pair(void *target, const char *text, enum origin from, option_parser *parse_one,
                       bool rising, struct error *err)
{
    char *copy = mem_strdup(text), *colon = strchr(copy, ':');
    struct stated_figure first = {0}, last = {0};
    if (colon)
        *colon = '\0';
    const bool ok =
        (colon || FAIL(err, "'%s' is not two numbers with a colon between", text)) &&
        parse_one(&first, text_trim(copy), from, err) &&
        parse_one(&last, text_trim(colon + 1), from, err) &&
        (!rising || first.value <= last.value || FAIL(err, "'%s' runs backwards", text));
    free(copy);
    return ok && state_figure(target, first.value, last.value, from);
}

WHOLE_FIGURE(parse_sample, 0, WINDOW_MAX)

static bool parse_window(void *target, const char *text, enum origin from, struct error *err)
{
    return parse_pair(target, text, from, parse_sample, true, err);
}

static bool parse_delays(void *target, const char *text, enum origin from, struct error *err)
{
    return parse_pair(target, text, from, parse_clocks, false, err);
}

static bool parse_mv_range(void *target, const char *text, enum origin from, struct error *err)
{
    return parse_pair(target, text, from, parse_volts, true, err);
}

#define AT(figure) .offset = offsetof(struct chip_options, figures[FIGURE_##figure]), 0

static const struct option_spec specs[] = {
    {"chip", "NAME", "hd49338 (default), hd49323, ha118144, an2108, cxa2096 or generic", parse_chip,
     .offset = 0},
    {"code", "CODE", "output code: auto, binary, gray, diff or diff-gray", parse_code, .offset = 0},
    {"invert", "LINES", "inverted data lines: auto, none, msb, low or all", parse_invert,
     .offset = 0},
    {"input", "cds|adc|y", "the analog input in use", parse_input, .offset = 0},
    {"clamp", "LSB", "the black level that the chip is set to", parse_clamp, .offset = 0},
    {"reg", "WORD,...", "register words as the firmware writes them", parse_reg, .offset = 0,
     .adds_to_list = true},
    {"standard-row", "N", "rows from OBP to a differential code's standard pair",
     parse_standard_row, .offset = 0},
    {"diff-sign", "minus|plus", "the difference is x[n] - x[n-2], or its reverse", parse_diff_sign,
     .offset = 0},
    {"blank-word", "KIND", "coded, plain, or gray: coded but not differenced", parse_blank_word,
     .offset = 0},
    {"obp-active", "low|high", "the polarity of OBP", parse_obp_active, .offset = 0},
    {"obp-edge", "rising|falling", "the clock edge on which the coder reads OBP", parse_obp_edge,
     .offset = 0},
    {"pblk-active", "low|high", "the polarity of PBLK", parse_pblk_active, .offset = 0},
    {"cds-pulses", "normal|inverted", "the polarity of the sampling pulses", parse_cds_pulses,
     .offset = 0},
    {"test-pattern", NULL, "the chip is in test mode", parse_test_pattern, .offset = 0},
    {"low-power", NULL, "the chip is in low-power mode", parse_low_power, .offset = 0},
    {"bits", "N", "the converter's width", parse_bits, AT(BITS)},
    {"pipeline", "N", "the pipeline delay in clocks", parse_clocks, AT(PIPELINE)},
    {"blank-code", "LSB", "the code while blanked", parse_word, AT(BLANK_CODE)},
    {"blank-level", "KIND", "or what blanking gives: clamp, analog or steady", parse_blank_level,
     AT(BLANK_LEVEL)},
    {"blank-delay", "START:END", "clocks from PBLK's edges to those of blanking", parse_delays,
     AT(BLANK_DELAY)},
    {"blank-mv", "MIN:MAX", "the range of an analog blanking level", parse_mv_range, AT(BLANK_MV)},
    {"black-window", "FIRST:LAST", "the samples after OBP's start that the clamp averages",
     parse_window, AT(BLACK_WINDOW)},
    {"black-mv", "MIN:MAX", "the range of the black level", parse_mv_range, AT(BLACK_MV)},
    {"span-mv", "MV", "the converter's full scale", parse_span, AT(SPAN_MV)},
    {"offset-volts", "V", "the voltage at the CXA2096N's OFFSET pin", parse_volts,
     AT(OFFSET_VOLTS)},
    {"test-word", "WORD", "the test pattern before inversion", parse_word, AT(TEST_WORD)},
    {"clock-min", "HZ", "the lowest clock allowed", parse_hz, AT(CLOCK_MIN_HZ)},
    {"clock-max", "HZ", "the highest clock allowed", parse_hz, AT(CLOCK_MAX_HZ)},
    {"clock-pulse", "TIME", "the shortest high or low time of the clock", parse_time,
     AT(CLOCK_PULSE_S)},
    {"data-hold", "TIME", "how long the old word outlasts the clock edge", parse_time,
     AT(DATA_HOLD_S)},
    {"data-valid", "TIME", "when the new word is there at the latest", parse_time,
     AT(DATA_VALID_S)},
    {"obp-clocks", "N", "the shortest OBP pulse allowed", parse_width, AT(OBP_CLOCKS)},
    {"obp-clearance", "TIME", "OBP's distance from the clock edge; 0 for any", parse_time,
     AT(OBP_CLEARANCE_S)},
    {"cds-limit", "NAME=MIN:MAX", "a sampling pulse limit, as in black-width=11ns:30%; or NAME=off",
     parse_cds_limit, .offset = 0, .adds_to_list = true},
    {"serial-bits", "N", "bits in a serial word", parse_serial_bits, AT(SERIAL_BITS)},
    {"serial-order", "lsb|msb", "the bit that is sent first", parse_order, AT(SERIAL_MSB_FIRST)},
    {"serial-edge", "rising|falling", "the serial clock edge that reads data", parse_edge,
     AT(SERIAL_FALLING)},
    {"serial-select", "low|high|load", "a select's active level, or a load pulse", parse_select,
     AT(SERIAL_SELECT)},
    {"serial-max", "HZ", "the highest serial clock allowed", parse_hz, AT(SERIAL_MAX_HZ)},
    {"serial-margin", "TIME", "the shortest set-up and hold of serial data", parse_time,
     AT(SERIAL_MARGIN_S)},
    {"field-order", "lsb|msb", "what D3 is to the HA118144AF's knee and AGC", parse_order,
     AT(FIELDS_MSB_FIRST)},
    {0},
};

const struct option_group options_chip = {"chip", specs};
