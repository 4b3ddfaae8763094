/* The table of checks, and what they share. */
#include "analyze/check.h"

#include "base/option.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#define CHECK_ADDRESS(name) &check_##name,
const struct check *const check_table[] = {FOR_EACH_CHECK(CHECK_ADDRESS) NULL};

const char *const status_names[] = {"skip", "pass", "warn", "fail", NULL};

bool check_choose(const char *text, int *index, struct error *err)
{
    const char *ids[CHECK_COUNT + 1] = {0};
    for (size_t i = 0; i < CHECK_COUNT; i++)
        ids[i] = check_table[i]->id;
    return option_choose(text, ids, index, err);
}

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
