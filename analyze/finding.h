/* Something that went wrong: the first instance in words, and how many there were. */
#ifndef ANALYZE_FINDING_H
#define ANALYZE_FINDING_H

#include "analyze/check.h"

/* All zero: it never happened. */
struct finding {
    uint64_t count;
    struct place first;
    char text[400];
};

/* Counts an instance. The place and the text are kept for the first only. */
void finding_note(struct finding *finding, struct place place, const char *format, ...)
    PRINTF_LIKE(3);

/* Makes it the result, with its count in `things` ("write"). False if it never happened. */
bool finding_report(const struct finding *finding, enum status status, const char *things,
                    struct check_result *result);

/* Skips, naming the pins to capture, unless all of `pins` are connected. */
bool finding_has_pins(const struct stream_params *params, pin_set pins,
                      struct check_result *result);

#endif
