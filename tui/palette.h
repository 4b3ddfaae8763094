/* Colours, named by role, and glyphs, with what stands in for them on a plainer terminal. */
#ifndef TUI_PALETTE_H
#define TUI_PALETTE_H

#include <stdbool.h>
#include <wchar.h>

enum { PALETTE_RAMP_STEPS = 8, PALETTE_GREYS = 24 };

enum role {
    ROLE_PLAIN,
    ROLE_DIM,
    ROLE_STRONG,
    ROLE_BORDER,
    ROLE_KEY,
    ROLE_PASS,
    ROLE_WARN,
    ROLE_FAIL,
    ROLE_TRACE,
    ROLE_BLACK, /* the black window, OBP and the clamp level */
    ROLE_BLANK, /* blanking and PBLK */
    ROLE_CURSOR,
    ROLE_BAR, /* the strip along the top */
    ROLE_BADGE,
    ROLE_BADGE_PLAIN,
    ROLE_BADGE_PASS,
    ROLE_BADGE_WARN,
    ROLE_BADGE_FAIL,
    ROLE_RAMP, /* the first of PALETTE_RAMP_STEPS, from the foot of a bar to its top */
    ROLE_COUNT = ROLE_RAMP + PALETTE_RAMP_STEPS
};

enum glyph {
    GLYPH_ACROSS,
    GLYPH_DOWN,
    GLYPH_TOP_LEFT,
    GLYPH_TOP_RIGHT,
    GLYPH_BOTTOM_LEFT,
    GLYPH_BOTTOM_RIGHT,
    GLYPH_TICK_LEFT,
    GLYPH_TICK_DOWN,
    GLYPH_DASH_ACROSS,
    GLYPH_DASH_DOWN,
    GLYPH_POINTER,
    GLYPH_METER,
    GLYPH_METER_EMPTY,
    GLYPH_PULSE,
    GLYPH_UPPER_HALF,
    GLYPH_CUT, /* where text did not fit */
    GLYPH_COUNT
};

struct palette {
    bool unicode;
    enum { DEPTH_MONO, DEPTH_8, DEPTH_256 } depth;
    bool greys; /* palette_use_greys() works */
};

/* Call it once curses is up. */
struct palette palette_create(bool unicode, bool colour);

void palette_use(const struct palette *palette, enum role role);
/* For GLYPH_UPPER_HALF. A level of PALETTE_GREYS stands for "unknown". */
void palette_use_greys(unsigned upper, unsigned lower);

/* `share` is from 0 to 1. */
enum role palette_ramp(double share);
wchar_t palette_shade(const struct palette *palette, double share);

wchar_t palette_glyph(const struct palette *palette, enum glyph glyph);
/* A cell filled from below to `eighths`, 1 to 8. */
wchar_t palette_block(const struct palette *palette, int eighths);

#endif
