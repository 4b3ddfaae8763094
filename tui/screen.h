/* The terminal: taking it over, reading its keys, and giving it back whatever happens. */
#ifndef TUI_SCREEN_H
#define TUI_SCREEN_H

#include "base/error.h"

struct screen;

/* Draws on standard output. Keys come from the terminal itself, which leaves standard input free
 * for data. While it is open, a signal to end is a stop_request(). NULL on failure. */
struct screen *screen_open(struct error *err);
void screen_close(struct screen *screen);

/* For a process that is about to die. Safe in a signal handler, and with no screen open. */
void screen_abandon(void);

enum { SCREEN_NO_KEY = -1, SCREEN_GONE = -2 };

/* A character, one of curses' KEY_ codes, or one of the two above. */
int screen_key(struct screen *screen, int wait_ms);

#endif
