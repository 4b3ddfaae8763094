#include "analyze/finding.h"

#include "base/text.h"
#include "base/units.h"

#include <stdarg.h>
#include <stdio.h>

void finding_note(struct finding *finding, struct place place, const char *format, ...)
{
    if (finding->count++)
        return;
    finding->first = place;
    va_list args;
    va_start(args, format);
    vsnprintf(finding->text, sizeof finding->text, format, args);
    va_end(args);
}

bool finding_report(const struct finding *finding, enum status status, const char *things,
                    struct check_result *result)
{
    if (finding->count == 0)
        return false;
    result->count = finding->count;
    result->first = finding->first;
    check_say(result, status, "%s (%s %s%s)", finding->text, units_count(finding->count).text,
              things, units_plural(finding->count));
    return true;
}

bool finding_has_pins(const struct stream_params *params, pin_set pins, struct check_result *result)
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
