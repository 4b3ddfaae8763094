/* Gives the terminal back, however the process ends while the viewer has it. */
#ifndef CLI_SCREEN_GUARD_H
#define CLI_SCREEN_GUARD_H

#include "tui/screen.h"

/* As screen_open(). Until the screen is closed, a signal to end stops command_context. */
struct screen *screen_guard_open(struct error *err);
void screen_guard_close(struct screen *screen);

/* For a process that is about to die. Safe in a signal handler, and with no screen open. */
void screen_guard_restore(void);

#endif
