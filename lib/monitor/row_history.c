#include "lib/monitor/row_history.h"

#include "base/mem.h"

#include <stdlib.h>
#include <string.h>

enum {
    PAGE_ROWS = 2048,
    LATEST_PAGES = ROW_HISTORY_ROWS / PAGE_ROWS,
    MARKED_PAGES = 600, /* a place's own page and its neighbours, for every entry of the log */
    FREE_ROWS = 1024,   /* shown where there are no lines */
};

/* What is kept of a row beside its code. */
enum { FLAG_REGION = 7, FLAG_KNOWN = 8, FLAG_OBP = 16, FLAG_PBLK = 32 };
_Static_assert(REGION_COUNT <= FLAG_REGION + 1, "a region must fit its flags");

/* Rows from a multiple of PAGE_ROWS. It holds those from `first_row` to before `end_row`. */
struct page {
    uint64_t first_row, end_row;
    uint16_t codes[PAGE_ROWS];
    uint8_t flags[PAGE_ROWS];
};

struct row_history {
    pthread_mutex_t lock;
    pin_set connected;
    uint64_t end_row;
    uint64_t hold_row; /* 0: nothing is to be set aside */
    uint64_t marked_count;
    bool is_marked[2 * LATEST_PAGES]; /* of the latest pages, and as many that are to come */
    struct page latest[LATEST_PAGES], held[LATEST_PAGES], marked[MARKED_PAGES];
};

struct row_history *row_history_create(void)
{
    struct row_history *history = mem_zeroed(1, sizeof *history);
    pthread_mutex_init(&history->lock, NULL);
    return history;
}

void row_history_destroy(struct row_history *history)
{
    if (history)
        pthread_mutex_destroy(&history->lock);
    free(history);
}

static size_t slot_of(uint64_t row)
{
    return row / PAGE_ROWS % LATEST_PAGES;
}

static bool has_row(const struct page *page, uint64_t row)
{
    return row >= page->first_row && row < page->end_row;
}

static bool *mark_of(struct row_history *history, uint64_t row)
{
    return &history->is_marked[row / PAGE_ROWS % COUNT_OF(history->is_marked)];
}

/* The page that `row` is to be added to. */
static struct page *page_for(struct row_history *history, uint64_t row)
{
    struct page *page = &history->latest[slot_of(row)];
    if (page->end_row == row && row % PAGE_ROWS)
        return page;
    if (page->end_row && *mark_of(history, page->first_row)) {
        *mark_of(history, page->first_row) = false;
        history->marked[history->marked_count++ % MARKED_PAGES] = *page;
    }
    page->first_row = page->end_row = row;
    return page;
}

static unsigned flag_of(enum pin pin)
{
    return pin == PIN_OBP ? FLAG_OBP : pin == PIN_PBLK ? FLAG_PBLK : 0;
}

static void hold_if_due(struct row_history *history)
{
    if (!history->hold_row || history->end_row < history->hold_row)
        return;
    memcpy(history->held, history->latest, sizeof history->held);
    history->hold_row = 0;
}

/* How far a batch's spans and edges have been followed. */
struct batch_cursor {
    const struct rows *rows;
    size_t index, span, edge;
    unsigned pins; /* as flags */
};

/* Writes the flags of the rows from the cursor to `end`, and moves it there. */
static void write_flags(struct batch_cursor *at, size_t end, uint8_t *flags)
{
    const struct rows *rows = at->rows;
    while (at->index < end) {
        for (; at->edge < rows->edge_count && rows->edges[at->edge].index <= at->index;
             at->edge++) {
            const unsigned flag = flag_of(rows->edges[at->edge].pin);
            at->pins = rows->edges[at->edge].active ? at->pins | flag : at->pins & ~flag;
        }
        const struct span *span = &rows->spans[at->span];
        const size_t span_end = (size_t)span->first + span->count;
        const size_t edge = at->edge < rows->edge_count ? rows->edges[at->edge].index : end;
        const size_t count = MIN(MIN(span_end, edge), end) - at->index;
        memset(flags, (int)(at->pins | span->region | (span->known ? FLAG_KNOWN : 0)), count);
        flags += count;
        at->index += count;
        at->span += at->index == span_end;
    }
}

void row_history_add(struct row_history *history, const struct rows *rows, pin_set connected)
{
    struct batch_cursor at = {.rows = rows,
                              .pins = (pin_in(rows->active, PIN_OBP) ? FLAG_OBP : 0) |
                                      (pin_in(rows->active, PIN_PBLK) ? FLAG_PBLK : 0)};
    pthread_mutex_lock(&history->lock);
    while (at.index < rows->count) {
        const uint64_t row = rows->first + at.index;
        struct page *page = page_for(history, row);
        const size_t offset = row % PAGE_ROWS;
        const size_t count = MIN(rows->count - at.index, PAGE_ROWS - offset);
        memcpy(page->codes + offset, rows->codes + at.index, count * sizeof *rows->codes);
        write_flags(&at, at.index + count, page->flags + offset);
        page->end_row = row + count;
    }
    history->connected = connected;
    history->end_row = rows->first + rows->count;
    hold_if_due(history);
    pthread_mutex_unlock(&history->lock);
}

void row_history_clear(struct row_history *history)
{
    pthread_mutex_lock(&history->lock);
    for (size_t i = 0; i < LATEST_PAGES; i++)
        history->latest[i].end_row = 0;
    history->end_row = 0;
    pthread_mutex_unlock(&history->lock);
}

void row_history_mark(struct row_history *history, uint64_t row)
{
    pthread_mutex_lock(&history->lock);
    for (uint64_t near = row - MIN(row, PAGE_ROWS); near <= row + PAGE_ROWS; near += PAGE_ROWS)
        if (near >= history->end_row || has_row(&history->latest[slot_of(near)], near))
            *mark_of(history, near) = true;
    pthread_mutex_unlock(&history->lock);
}

uint64_t row_history_hold(struct row_history *history, uint64_t end_row)
{
    pthread_mutex_lock(&history->lock);
    history->hold_row = MAX(end_row, 1);
    hold_if_due(history);
    const uint64_t now = history->end_row;
    pthread_mutex_unlock(&history->lock);
    return now;
}

/* `*page` is the one that served last, or NULL. */
static bool read_row(const struct row_history *history, const struct page **page, uint64_t row,
                     struct waveform_row *read)
{
    if (!*page || !has_row(*page, row))
        *page = &history->latest[slot_of(row)];
    if (!has_row(*page, row))
        *page = &history->held[slot_of(row)];
    for (size_t i = 0; !has_row(*page, row) && i < MIN(history->marked_count, MARKED_PAGES); i++)
        *page = &history->marked[i];
    if (!has_row(*page, row))
        return false;
    const unsigned flags = (*page)->flags[row % PAGE_ROWS];
    *read = (struct waveform_row){(*page)->codes[row % PAGE_ROWS],
                                  (flags & FLAG_OBP ? PIN_BIT(PIN_OBP) : 0) |
                                      (flags & FLAG_PBLK ? PIN_BIT(PIN_PBLK) : 0),
                                  flags & FLAG_REGION, flags & FLAG_KNOWN};
    return true;
}

/* The latest leading edge of the line's trigger at or before `row`, or else the start of the
 * FREE_ROWS that the row is in, as far as that is kept. */
static void find_start(const struct row_history *history, uint64_t row, struct waveform *line)
{
    const struct page *page = NULL;
    struct waveform_row after, before;
    uint64_t first = row;
    line->triggered = false;
    for (bool kept = read_row(history, &page, row, &after);
         kept && first && row - first + 1 < WAVEFORM_ROWS_MAX &&
         read_row(history, &page, first - 1, &before);
         first--, after = before) {
        line->triggered = pin_in(after.active & ~before.active, line->trigger);
        if (line->triggered)
            break;
    }
    line->first_row = line->triggered ? first : MAX(first, row - row % FREE_ROWS);
}

bool row_history_line(struct row_history *history, uint64_t row, struct waveform *line)
{
    pthread_mutex_lock(&history->lock);
    const struct page *page = NULL;
    struct waveform_row next;
    const bool kept = read_row(history, &page, row, &next);
    if (kept) {
        line->trigger = pin_in(history->connected, PIN_OBP) ? PIN_OBP : PIN_PBLK;
        find_start(history, row, line);
        const size_t most =
            line->triggered ? WAVEFORM_ROWS_MAX : FREE_ROWS - line->first_row % FREE_ROWS;
        size_t count = 0;
        while (count < most && read_row(history, &page, line->first_row + count, &next) &&
               !(count && pin_in(next.active & ~line->rows[count - 1].active, line->trigger)))
            line->rows[count++] = next;
        line->count = count;
    }
    pthread_mutex_unlock(&history->lock);
    return kept;
}
