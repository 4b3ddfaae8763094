/* Lists that scroll, the item that is selected in them, and what a click of the mouse does. */
#ifndef TUI_LIST_H
#define TUI_LIST_H

#include "tui/pane.h"

#include <stddef.h>
#include <stdint.h>

/* Starts zeroed. An item is known by its id, so it stays selected while the list changes. */
struct list_selection {
    uint64_t id; /* 0: none */
    int steps;   /* that the keys have asked for since it was drawn */
    int scroll_rows;
};

void selection_key(struct list_selection *selection, int key);

/* One of `key`, `selection` and `rows` is set. */
struct click_area {
    struct pane pane;
    int key; /* a click presses it */
    struct list_selection *selection;
    uint64_t id;              /* a click selects this item */
    uint64_t first_row, rows; /* of the capture, spread over the pane's width */
};

enum { CLICK_AREAS_MAX = 256 };

/* Filled anew while each screen is drawn. */
struct click_areas {
    size_t count;
    struct click_area items[CLICK_AREAS_MAX];
};

void click_areas_add(struct click_areas *areas, struct click_area area);

/* NULL if nothing is there. */
const struct click_area *click_areas_find(const struct click_areas *areas, int row, int column);

/* The items from `first` to before `end`. */
struct list {
    const void *context;
    size_t first, end;
    /* Never 0. Without it nothing can be selected, and the keys scroll. */
    uint64_t (*id)(const void *context, size_t index);
    /* Draws from `row` on, which may lie outside the pane, and returns the rows it needs. */
    int (*draw)(struct pane pane, int row, const void *context, size_t index);
};

/* Takes the selection's steps. The first of them selects the first item. */
void list_step(const struct list *list, struct list_selection *selection);

int list_rows(struct pane pane, const struct list *list);

/* `pane` is the inside of a box. */
void list_draw(struct pane pane, const struct list *list, struct list_selection *selection,
               struct click_areas *clicks);

#endif
