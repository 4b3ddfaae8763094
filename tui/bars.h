/* The rows above and below a view. */
#ifndef TUI_BARS_H
#define TUI_BARS_H

#include "tui/views/view.h"

enum { KEY_ESCAPE = 27 };

/* `held` is why the screen stands still, such as "PAUSED"; or NULL. */
void bars_draw_header(struct pane bar, const struct snapshot *snapshot, const char *source,
                      const char *held);
void bars_draw_tabs(struct pane line, const struct view *const *views, size_t count,
                    const struct view *shown, struct click_areas *clicks);

/* `hints` are as a view gives them. */
void bars_draw_hints(struct pane line, const char *hints, struct click_areas *clicks);

#endif
