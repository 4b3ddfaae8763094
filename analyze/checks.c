/* The table of checks, and what they share. */
#include "analyze/check.h"

#include "base/mem.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

const struct check *const check_table[] = {
    &check_pipeline_delay,
    &check_clamp_level,
    &check_preblank_code,
    &check_output_code,
    &check_bus_wiring,
    &check_clock,
    &check_eye,
    &check_obp_timing,
    &check_cds_timing,
    &check_serial,
    &check_power_on,
    &check_test_pattern,
    &check_continuity,
    &check_linearity,
    NULL,
};
_Static_assert(COUNT_OF(check_table) - 1 <= CHECKS_MAX, "results must hold every check");

const char *const status_names[] = {"skip", "pass", "warn", "fail", NULL};

void check_say(struct check_result *result, enum status status, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    vsnprintf(result->message, sizeof result->message, format, args);
    va_end(args);
    result->status = status;
}

void check_add(struct check_result *result, const char *format, ...)
{
    const size_t used = strlen(result->message);
    va_list args;
    va_start(args, format);
    vsnprintf(result->message + used, sizeof result->message - used, format, args);
    va_end(args);
}

void check_add_lines(struct check_result *result, uint16_t lines)
{
    for (unsigned left = lines; left; left &= left - 1)
        check_add(result, "%sD%d",
                  left == lines       ? ""
                  : left & (left - 1) ? ", "
                                      : " and ",
                  __builtin_ctz(left));
}

const char *check_pin_name(const struct stream_params *params, enum pin pin)
{
    return params->chip.pin_names[pin] ? params->chip.pin_names[pin]
           : pin == PIN_OBP            ? "OBP"
                                       : "PBLK";
}

void check_needs_code(struct check_result *result, const struct stream_params *params)
{
    if (result->status != STATUS_PASS ||
        (params->evidence.code_sure && params->evidence.invert_sure))
        return;
    check_say(result, STATUS_SKIP,
              "the data does not decide the %s, and the level rests on it: "
              "give %s, or capture a lit scene",
              params->evidence.code_sure ? "inversion" : "output code",
              params->evidence.code_sure ? "--invert" : "--code");
    result->measured = (struct value){0};
}

struct value value_number(double number)
{
    return (struct value){.kind = isfinite(number) ? VALUE_NUMBER : VALUE_NONE, .number = number};
}

struct value value_text(const char *text)
{
    struct value value = {.kind = VALUE_TEXT};
    snprintf(value.text, sizeof value.text, "%s", text);
    return value;
}

struct place place_at_tick(const struct stream_params *params, uint64_t row, int64_t tick)
{
    const struct timebase *time = &params->time;
    return (struct place){true, row,
                          time->tick_s > 0 ? time->origin_s + (double)tick * time->tick_s : NAN};
}

struct place place_in_rows(const struct stream_params *params, const struct rows *rows,
                           size_t index)
{
    return place_at_tick(params, rows->first + index, rows_tick(rows, index));
}
