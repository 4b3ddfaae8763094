#include "tui/list.h"

#include "base/mem.h"

#include <curses.h>

enum { PAGE_STEPS = 10, ALL_STEPS = 1 << 20 };

void selection_key(struct list_selection *selection, int key)
{
    if (key == KEY_UP || key == KEY_DOWN)
        selection->steps = key == KEY_UP ? -1 : 1;
    else if (key == KEY_PPAGE || key == KEY_NPAGE)
        selection->steps = key == KEY_PPAGE ? -PAGE_STEPS : PAGE_STEPS;
    else if (key == KEY_HOME || key == KEY_END)
        selection->steps = key == KEY_HOME ? -ALL_STEPS : ALL_STEPS;
}

void click_areas_add(struct click_areas *areas, struct click_area area)
{
    if (areas->count < CLICK_AREAS_MAX && area.pane.rows)
        areas->items[areas->count++] = area;
}

const struct click_area *click_areas_find(const struct click_areas *areas, int row, int column)
{
    for (const struct click_area *area = areas->items; area < areas->items + areas->count; area++)
        if (pane_holds(area->pane, row - area->pane.top, column - area->pane.left))
            return area;
    return NULL;
}

void list_step(const struct list *list, struct list_selection *selection)
{
    int at = (int)list->first - 1;
    for (size_t i = list->first; i < list->end; i++)
        if (list->id(list->context, i) == selection->id)
            at = (int)i;
    if (selection->steps && list->first < list->end)
        at = MIN(MAX(at + selection->steps, (int)list->first), (int)list->end - 1);
    selection->id = at < (int)list->first ? 0 : list->id(list->context, (size_t)at);
    selection->steps = 0;
}

static int item_rows(struct pane pane, const struct list *list, size_t index)
{
    return list->draw(pane_row(pane, -1), 0, list->context, index);
}

int list_rows(struct pane pane, const struct list *list)
{
    int rows = 0;
    for (size_t i = list->first; i < list->end; i++)
        rows += item_rows(pane, list, i);
    return rows;
}

static bool is_selected(const struct list *list, const struct list_selection *selection,
                        size_t index)
{
    return list->id && list->id(list->context, index) == selection->id;
}

/* The rows to leave out at the top, so that the selected item shows. */
static int scroll_to_selection(struct pane pane, const struct list *list,
                               struct list_selection *selection)
{
    int rows = 0, top = 0;
    bool follows = !list->id;
    if (!list->id) {
        top = selection->scroll_rows + selection->steps;
        selection->steps = 0;
    }
    for (size_t i = list->first; i < list->end; i++) {
        const int first = rows;
        rows += item_rows(pane, list, i);
        if (is_selected(list, selection, i)) {
            top = MIN(MAX(selection->scroll_rows, rows - pane.rows), first);
            follows = true;
        }
    }
    const int hidden_rows = rows - pane.rows;
    top = MAX(MIN(top, hidden_rows), 0);
    if (follows)
        selection->scroll_rows = top;
    if (hidden_rows > 0 && pane.rows) {
        /* The thumb lies in the box's right border. */
        const struct pane border = {pane.palette, pane.top, pane.left + pane.columns + 1, pane.rows,
                                    1};
        pane_put(border, top * (pane.rows - 1) / hidden_rows, 0, ROLE_KEY,
                 palette_block(pane.palette, 8));
    }
    return top;
}

void list_draw(struct pane pane, const struct list *list, struct list_selection *selection,
               struct click_areas *clicks)
{
    int row = -scroll_to_selection(pane, list, selection);
    for (size_t i = list->first; i < list->end && row < pane.rows; i++) {
        const int end = row + list->draw(pane, row, list->context, i);
        struct pane above = pane, item = pane_cut_top(&above, end);
        pane_cut_top(&item, row);
        if (is_selected(list, selection, i)) {
            pane_highlight(pane_row(item, 0));
            pane_put((struct pane){pane.palette, item.top, item.left - 1, item.rows, 1}, 0, 0,
                     ROLE_KEY, L'>');
        }
        if (list->id)
            click_areas_add(clicks, (struct click_area){.pane = item,
                                                        .selection = selection,
                                                        .id = list->id(list->context, i)});
        row = end;
    }
}
