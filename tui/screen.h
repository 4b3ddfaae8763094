/* The terminal: taking it over, reading its keys, and giving it back. */
#ifndef TUI_SCREEN_H
#define TUI_SCREEN_H

#include "base/error.h"

#include <termios.h>

struct screen;

/* What gives the terminal back without curses, as a signal handler must. */
struct screen_reset {
    struct termios modes;
    char sequence[256];
};

/* Draws on standard output. Keys come from the terminal itself, which leaves standard input free
 * for data. NULL on failure. */
struct screen *screen_open(struct screen_reset *reset, struct error *err);
void screen_close(struct screen *screen);

enum { SCREEN_NO_KEY = -1, SCREEN_GONE = -2 };

/* The cell of the click that screen_key() has just given as KEY_MOUSE. */
struct screen_cell {
    int row, column;
};
struct screen_cell screen_click(const struct screen *screen);

/* A character, one of curses' KEY_ codes, or one of the two above. The mouse's wheel is KEY_UP and
 * KEY_DOWN. */
int screen_key(struct screen *screen, int wait_ms);

#endif
