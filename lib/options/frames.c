/* Options that choose the pixels and the frames that a sensor's figures come from. */
#include "analyze/measure/sensor/frame_stack.h"
#include "lib/options/groups.h"

#include <ctype.h>
#include <stdlib.h>

/* Reads exactly `count` whole numbers of 32 bits at most, with `separator` between them. */
static bool read_numbers(const char *text, char separator, size_t *numbers, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        char *end;
        const unsigned long long number = strtoull(text, &end, 10);
        if (!isdigit((unsigned char)*text) || number > UINT32_MAX ||
            *end != (i + 1 < count ? separator : '\0'))
            return false;
        numbers[i] = (size_t)number;
        text = end + 1;
    }
    return true;
}

static bool parse_area(void *target, const char *text, enum origin from, struct error *err)
{
    (void)from;
    size_t n[4];
    if (!read_numbers(text, ',', n, 4) || !n[2] || !n[3])
        return FAIL(err, "'%s' is not X,Y,W,H in pixels, such as 60,0,640,480", text);
    *(struct pixel_area *)target = (struct pixel_area){n[0], n[1], n[2], n[3]};
    return true;
}

static bool parse_range(void *target, const char *text, enum origin from, struct error *err)
{
    (void)from;
    size_t n[2];
    if (!read_numbers(text, ':', n, 2) || n[1] < n[0])
        return FAIL(err, "'%s' is not FIRST:LAST in rising order, such as 1:8", text);
    *(struct frame_range *)target = (struct frame_range){n[0], (uint64_t)n[1] - n[0] + 1};
    return true;
}

#define AT(member) .offset = offsetof(struct frame_selection, member)

static const struct option_spec specs[] = {
    {"roi", "X,Y,W,H", "take the frames' figures from these pixels, counted from 0", parse_area,
     AT(area)},
    {"frames", "FIRST:LAST", "and from these frames, counted from 0", parse_range, AT(range)},
    {0},
};

const struct option_group options_frames = {"frames", specs};
