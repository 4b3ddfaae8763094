/* The tables of colours and glyphs. Text keeps the terminal's own colours, so light themes work. */
#include "tui/palette.h"

#include "base/mem.h"

#include <curses.h>

enum {
    OWN = -1, /* the terminal's own colour */
    GREY_FIRST = 232,
    UNKNOWN_COLOUR = 52,
    GREY_PAIRS_FIRST = ROLE_COUNT + 1,
    GREY_PAIRS = (PALETTE_GREYS + 1) * (PALETTE_GREYS + 1),
};

static const struct look {
    short rich[2];  /* of 256 colours: text, background */
    short basic[2]; /* of 8 */
    attr_t coloured, mono;
} looks[ROLE_COUNT] = {
    [ROLE_PLAIN] = {{OWN, OWN}, {OWN, OWN}, A_NORMAL, A_NORMAL},
    [ROLE_DIM] = {{244, OWN}, {OWN, OWN}, A_NORMAL, A_DIM},
    [ROLE_STRONG] = {{OWN, OWN}, {OWN, OWN}, A_BOLD, A_BOLD},
    [ROLE_BORDER] = {{60, OWN}, {COLOR_BLUE, OWN}, A_NORMAL, A_DIM},
    [ROLE_KEY] = {{39, OWN}, {COLOR_CYAN, OWN}, A_BOLD, A_BOLD},
    [ROLE_PASS] = {{41, OWN}, {COLOR_GREEN, OWN}, A_NORMAL, A_NORMAL},
    [ROLE_WARN] = {{214, OWN}, {COLOR_YELLOW, OWN}, A_BOLD, A_BOLD},
    [ROLE_FAIL] = {{203, OWN}, {COLOR_RED, OWN}, A_BOLD, A_BOLD | A_UNDERLINE},
    [ROLE_TRACE] = {{44, OWN}, {COLOR_CYAN, OWN}, A_NORMAL, A_NORMAL},
    [ROLE_BLACK] = {{178, OWN}, {COLOR_YELLOW, OWN}, A_NORMAL, A_NORMAL},
    [ROLE_BLANK] = {{135, OWN}, {COLOR_MAGENTA, OWN}, A_NORMAL, A_NORMAL},
    [ROLE_CURSOR] = {{205, OWN}, {COLOR_MAGENTA, OWN}, A_BOLD, A_BOLD},
    [ROLE_BAR] = {{253, 236}, {COLOR_WHITE, COLOR_BLUE}, A_NORMAL, A_NORMAL},
    [ROLE_BADGE] = {{16, 39}, {COLOR_BLACK, COLOR_CYAN}, A_NORMAL, A_REVERSE},
    [ROLE_BADGE_PLAIN] = {{255, 240}, {COLOR_BLACK, COLOR_WHITE}, A_NORMAL, A_REVERSE},
    [ROLE_BADGE_PASS] = {{16, 41}, {COLOR_BLACK, COLOR_GREEN}, A_NORMAL, A_REVERSE},
    [ROLE_BADGE_WARN] = {{16, 214}, {COLOR_BLACK, COLOR_YELLOW}, A_NORMAL, A_REVERSE},
    [ROLE_BADGE_FAIL] = {{231, 160}, {COLOR_WHITE, COLOR_RED}, A_BOLD, A_REVERSE | A_BOLD},
    [ROLE_RAMP + 0] = {{25, OWN}, {COLOR_CYAN, OWN}, A_NORMAL, A_NORMAL},
    [ROLE_RAMP + 1] = {{26, OWN}, {COLOR_CYAN, OWN}, A_NORMAL, A_NORMAL},
    [ROLE_RAMP + 2] = {{32, OWN}, {COLOR_CYAN, OWN}, A_NORMAL, A_NORMAL},
    [ROLE_RAMP + 3] = {{38, OWN}, {COLOR_CYAN, OWN}, A_NORMAL, A_NORMAL},
    [ROLE_RAMP + 4] = {{44, OWN}, {COLOR_CYAN, OWN}, A_NORMAL, A_NORMAL},
    [ROLE_RAMP + 5] = {{43, OWN}, {COLOR_GREEN, OWN}, A_NORMAL, A_NORMAL},
    [ROLE_RAMP + 6] = {{78, OWN}, {COLOR_GREEN, OWN}, A_NORMAL, A_NORMAL},
    [ROLE_RAMP + 7] = {{114, OWN}, {COLOR_GREEN, OWN}, A_NORMAL, A_NORMAL},
};

static const wchar_t glyphs[GLYPH_COUNT][2] = {
    [GLYPH_ACROSS] = {L'-', L'─'},      [GLYPH_DOWN] = {L'|', L'│'},
    [GLYPH_TOP_LEFT] = {L'+', L'╭'},    [GLYPH_TOP_RIGHT] = {L'+', L'╮'},
    [GLYPH_BOTTOM_LEFT] = {L'+', L'╰'}, [GLYPH_BOTTOM_RIGHT] = {L'+', L'╯'},
    [GLYPH_TICK_LEFT] = {L'+', L'┤'},   [GLYPH_TICK_DOWN] = {L'+', L'┬'},
    [GLYPH_DASH_ACROSS] = {L'-', L'╌'}, [GLYPH_DASH_DOWN] = {L':', L'┊'},
    [GLYPH_POINTER] = {L'^', L'▲'},     [GLYPH_METER] = {L'#', L'■'},
    [GLYPH_METER_EMPTY] = {L'.', L'·'}, [GLYPH_PULSE] = {L'#', L'▇'},
    [GLYPH_UPPER_HALF] = {L'"', L'▀'},  [GLYPH_CUT] = {L'~', L'…'},
};

static short grey_colour(int level)
{
    return (short)(level < PALETTE_GREYS ? GREY_FIRST + level : UNKNOWN_COLOUR);
}

struct palette palette_create(bool unicode, bool colour)
{
    struct palette palette = {.unicode = unicode};
    if (!colour || !has_colors() || start_color() == ERR || COLOR_PAIRS <= ROLE_COUNT)
        return palette;
    palette.depth = COLORS == 256 ? DEPTH_256 : DEPTH_8;
    const bool has_own = use_default_colors() == OK;
    for (int role = 0; role < ROLE_COUNT; role++) {
        const short *pair = palette.depth == DEPTH_256 ? looks[role].rich : looks[role].basic;
        init_pair((short)(role + 1), (short)(pair[0] == OWN && !has_own ? COLOR_WHITE : pair[0]),
                  (short)(pair[1] == OWN && !has_own ? COLOR_BLACK : pair[1]));
    }
    palette.greys =
        unicode && palette.depth == DEPTH_256 && COLOR_PAIRS >= GREY_PAIRS_FIRST + GREY_PAIRS;
    for (int i = 0; palette.greys && i < GREY_PAIRS; i++)
        init_pair((short)(GREY_PAIRS_FIRST + i), grey_colour(i / (PALETTE_GREYS + 1)),
                  grey_colour(i % (PALETTE_GREYS + 1)));
    return palette;
}

void palette_use(const struct palette *palette, enum role role)
{
    if (palette->depth == DEPTH_MONO)
        wattr_set(stdscr, looks[role].mono, 0, NULL);
    else
        wattr_set(stdscr, looks[role].coloured, (short)(role + 1), NULL);
}

void palette_use_greys(unsigned upper, unsigned lower)
{
    wattr_set(stdscr, A_NORMAL, (short)(GREY_PAIRS_FIRST + upper * (PALETTE_GREYS + 1) + lower),
              NULL);
}

static size_t step_of(double share, size_t steps)
{
    return share > 0 ? (size_t)MIN(share * (double)steps, (double)steps - 1) : 0;
}

enum role palette_ramp(double share)
{
    return (enum role)(ROLE_RAMP + step_of(share, PALETTE_RAMP_STEPS));
}

wchar_t palette_shade(const struct palette *palette, double share)
{
    const wchar_t *shades = palette->unicode ? L" ░▒▓█" : L" .:-=+*#%@";
    return shades[step_of(share, wcslen(shades))];
}

wchar_t palette_glyph(const struct palette *palette, enum glyph glyph)
{
    return glyphs[glyph][palette->unicode];
}

wchar_t palette_block(const struct palette *palette, int eighths)
{
    static const wchar_t blocks[][9] = {L"__..::##", L"▁▂▃▄▅▆▇█"};
    return blocks[palette->unicode][eighths - 1];
}
