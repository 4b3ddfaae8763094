/* Draws a landscape: sky, sun, two ranges of hills and a house. Integers only.
 * Lengths and brightness count in 1/4096; lengths are shares of the picture's height. */
#include "synth/model/picture.h"

#include "base/mem.h"

#include <stdlib.h>

enum { ONE = 4096 };

/* As seen through the two filters. */
struct colour {
    int32_t lane[2];
};

struct point {
    int32_t x, y;
    int32_t width; /* of the picture */
    int32_t soft;  /* how far the lens spreads an outline */
};

static int32_t clamped(int32_t share)
{
    return MIN(MAX(share, 0), ONE);
}

static struct colour mix(struct colour under, struct colour over, int32_t share)
{
    for (int lane = 0; lane < 2; lane++)
        under.lane[lane] += (over.lane[lane] - under.lane[lane]) * clamped(share) / ONE;
    return under;
}

/* Paints a shape that the point lies `depth` inside of. */
static struct colour paint(struct colour under, struct colour over, struct point at, int32_t depth)
{
    const int32_t near = MIN(MAX(depth, -at.soft), at.soft);
    return mix(under, over, ONE / 2 + near * ONE / at.soft);
}

/* Rolls between -ONE and ONE in parabolas, once in `period`. */
static int32_t roll(int32_t x, int32_t period)
{
    const int32_t half = x % period * 2 * ONE / period, along = half % ONE;
    return (half < ONE ? 4 : -4) * along * (ONE - along) / ONE;
}

static struct colour sky(struct point at)
{
    enum { SUN_RADIUS = ONE / 7 };
    const int64_t dx = at.x - at.width * 3 / 5, dy = at.y - ONE / 4;
    const int64_t radius_squared = (int64_t)SUN_RADIUS * SUN_RADIUS;
    const int64_t squared = dx * dx + dy * dy;
    const struct colour sun = {{4090, 3400}};
    struct colour colour = mix((struct colour){{1150, 1900}}, (struct colour){{2500, 2200}},
                               at.y * 3 / 2 + roll(at.x, 3 * ONE) / 12);
    colour = mix(colour, sun, (int32_t)(radius_squared * ONE / (squared + radius_squared)));
    const int64_t depth = (radius_squared - squared) / (2 * (int64_t)SUN_RADIUS);
    return paint(colour, sun, at, (int32_t)MAX(depth, -ONE));
}

static struct colour house(struct colour colour, struct point at)
{
    enum { EAVES = ONE * 5 / 8, FLOOR = ONE * 7 / 8, HALF = ONE / 5 };
    const int32_t dx = abs(at.x - at.width * 3 / 10);
    const int32_t wall = MIN(HALF - dx, MIN(at.y - EAVES, FLOOR - at.y));
    const int32_t roof = MIN(EAVES - at.y, at.y - EAVES + HALF - dx * 3 / 4);
    const int32_t door = MIN(HALF / 4 - dx, MIN(at.y - EAVES - HALF / 2, FLOOR - at.y));
    colour = paint(colour, (struct colour){{3100, 2800}}, at, wall);
    colour = paint(colour, (struct colour){{900, 260}}, at, roof);
    return paint(colour, (struct colour){{200, 140}}, at, door);
}

static struct colour landscape(struct point at)
{
    const int32_t far = ONE / 2 + roll(at.x, ONE * 17 / 10) / 9 + roll(at.x, ONE * 3 / 5) / 30;
    const int32_t near = ONE * 3 / 4 + roll(at.x + ONE, ONE * 13 / 5) / 14;
    const struct colour hills =
        mix((struct colour){{620, 760}}, (struct colour){{1350, 1250}}, (at.y - far) * 3);
    const struct colour meadow = mix((struct colour){{1000, 520}}, (struct colour){{330, 160}},
                                     (at.y - near) * 3 + roll(at.x, ONE * 9 / 10) / 6);
    return house(paint(paint(sky(at), hills, at, at.y - far), meadow, at, at.y - near), at);
}

uint16_t *synth_picture_draw(unsigned width, unsigned height)
{
    uint16_t *pixels = mem_zeroed((size_t)width * height, sizeof *pixels);
    /* Pixels are square, unless the picture is a mere strip. */
    const unsigned unit = MAX(height, width / 8);
    struct point at = {.width = (int32_t)(width * ONE / unit),
                       .soft = (int32_t)MAX(4 * ONE / unit, 1)};
    for (unsigned y = 0; y < height; y++) {
        for (unsigned x = 0; x < width; x++) {
            at.x = (int32_t)(x * ONE / unit);
            at.y = (int32_t)((2 * y + 1) * ONE / (2 * height));
            pixels[(size_t)y * width + x] = (uint16_t)(landscape(at).lane[x % 2] * 16);
        }
    }
    return pixels;
}
