/* The table of checks, and what they share. */
#include "analyze/check.h"

#include "base/ascii.h"
#include "base/text.h"
#include "base/units.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#define CHECK_ADDRESS(name) &check_##name,
const struct check *const check_table[] = {FOR_EACH_CHECK(CHECK_ADDRESS) NULL};

const char *const status_names[] = {"skip", "pass", "warn", "fail", NULL};

static size_t index_of(const char *id)
{
    size_t index = 0;
    while (index + 1 < CHECK_COUNT && check_table[index]->id != id)
        index++;
    return index;
}

check_set check_bit(const struct check *check)
{
    return (check_set)1 << index_of(check->id);
}

const struct check *check_by_id(const char *id)
{
    return check_table[index_of(id)];
}

size_t check_position(const struct results *results, const struct check *check)
{
    size_t position = 0;
    while (position + 1 < results->check_count && results->checks[position].id != check->id)
        position++;
    return position;
}

bool check_choose(const char *text, int *index, struct error *err)
{
    const char *ids[CHECK_COUNT + 1] = {0};
    for (size_t i = 0; i < CHECK_COUNT; i++)
        ids[i] = check_table[i]->id;
    return option_choose(text, ids, index, err);
}

/* Reads a number above 0, with or without `unit` after it. */
static bool parse_with_unit(const char *text, const char *unit, double *value, struct error *err)
{
    char copy[64];
    const bool fits = snprintf(copy, sizeof copy, "%s", text) < (int)sizeof copy;
    char *at = (char *)ascii_find(copy, unit);
    if (at && strlen(at) == strlen(unit))
        *at = '\0';
    return (fits && units_parse_number(copy, value) && *value > 0) ||
           FAIL(err, "'%s' is not a number of %s above 0", text, unit);
}

bool check_parse_lsb(void *target, const char *text, enum origin from, struct error *err)
{
    (void)from;
    return parse_with_unit(text, "LSB", target, err);
}

bool check_parse_db(void *target, const char *text, enum origin from, struct error *err)
{
    (void)from;
    return parse_with_unit(text, "dB", target, err);
}

bool check_parse_ns(void *target, const char *text, enum origin from, struct error *err)
{
    (void)from;
    return parse_with_unit(text, "ns", target, err);
}

/* The sign is required: a bare 0.5 could be half a per cent or half the frequency. */
bool check_parse_percent(void *target, const char *text, enum origin from, struct error *err)
{
    (void)from;
    double percent;
    if (!strchr(text, '%') || !parse_with_unit(text, "%", &percent, err))
        return FAIL(err, "'%s' is not a percentage above 0, such as 0.5%%", text);
    *(double *)target = percent / 100;
    return true;
}

void check_say(struct check_result *result, enum status status, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    vsnprintf(result->message, sizeof result->message, format, args);
    va_end(args);
    result->status = status;
}

void check_await_end(void *state, const struct check_context *context,
                     const struct results *results, struct check_result *result)
{
    (void)state, (void)context, (void)results;
    check_say(result, STATUS_SKIP, "judged when the source ends");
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

bool check_has_pins(const struct stream_params *params, pin_set pins, struct check_result *result)
{
    pin_set missing = pins & (pin_set)~params->map.connected;
    if (!missing)
        return true;
    char names[128] = "";
    for (enum pin pin = 0; pin < PIN_COUNT; pin++) {
        if (!pin_in(missing, pin))
            continue;
        missing &= (pin_set)~PIN_BIT(pin);
        text_append(names, sizeof names, "%s%s",
                    !names[0] ? ""
                    : missing ? ", "
                              : " and ",
                    params->chip.pin_names[pin]);
    }
    check_say(result, STATUS_SKIP, "capture %s", names);
    return false;
}

void check_needs_code(struct check_result *result, const struct stream_params *params)
{
    const struct code_evidence *evidence = &params->evidence;
    /* The inversion is chosen by its levels, so a wrong level is wrong under every other too. */
    const bool is_guess =
        result->status == STATUS_FAIL
            ? !evidence->code_sure && !evidence->misfit
            : result->status == STATUS_PASS && !(evidence->code_sure && evidence->invert_sure);
    if (!is_guess)
        return;
    *result = (struct check_result){.id = result->id, .expected = result->expected};
    check_say(result, STATUS_SKIP,
              "the data does not decide the %s, and the level rests on it: "
              "give %s, or capture a lit scene",
              params->evidence.code_sure ? "inversion" : "output code",
              params->evidence.code_sure ? "--invert" : "--code");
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
