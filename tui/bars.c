#include "tui/bars.h"

#include "base/mem.h"
#include "base/os/monotonic.h"

#include <string.h>

enum { PROGRESS_COLUMNS = 20 };
static const double SILENCE_S = 3; /* no snapshots: a reader is waiting within a record */

static void draw_source_state(struct pane *bar, const struct snapshot *snapshot, const char *held)
{
    const double now_s = monotonic_s();
    const struct view_clock age = view_clock(now_s - snapshot->began_s);
    const struct capture_stats *capture = &snapshot->capture;
    if (held) {
        pane_print_right(bar, ROLE_BADGE_WARN, " %s ", held);
    } else if (snapshot->phase == MONITOR_WAITING) {
        pane_print_right(bar, ROLE_BADGE_WARN, " WAITING %s ", age.text);
    } else if (snapshot->phase == MONITOR_FAILED) {
        pane_print_right(bar, ROLE_BADGE_FAIL, " ERROR ");
    } else if (snapshot->phase == MONITOR_ENDED) {
        pane_print_right(bar, ROLE_BADGE_PLAIN, " ENDED ");
    } else if (snapshot->stalled || (snapshot->live && now_s - snapshot->taken_s > SILENCE_S)) {
        pane_print_right(bar, ROLE_BADGE_WARN, " STALLED %s ",
                         view_clock(now_s - snapshot->fed_s).text);
    } else if (snapshot->live || !capture->bytes_total) {
        pane_print_right(bar, ROLE_BADGE, " %s %s ", snapshot->live ? "LIVE" : "READING", age.text);
    } else {
        const double share = (double)capture->bytes_read / (double)capture->bytes_total;
        pane_print_right(bar, ROLE_BADGE, " READING %2d%% ", (int)(100 * share));
        pane_meter(pane_cut_right(bar, MIN(PROGRESS_COLUMNS, bar->columns / 2)), share);
    }
}

void bars_draw_header(struct pane bar, const struct snapshot *snapshot, const char *source,
                      const char *held)
{
    static const struct {
        const char *word;
        enum role role;
    } verdicts[] = {{"NO VERDICT", ROLE_BADGE_PLAIN},
                    {"PASS", ROLE_BADGE_PASS},
                    {"WARN", ROLE_BADGE_WARN},
                    {"FAIL", ROLE_BADGE_FAIL}};
    pane_fill(bar, ROLE_BAR, L' ');
    pane_print(&bar, ROLE_BADGE, " adcscope ");
    if (snapshot->has_results) {
        const enum status verdict = snapshot->judgement.status;
        pane_print_right(&bar, verdicts[verdict].role, " %s ", verdicts[verdict].word);
        pane_cut_right(&bar, 1);
    }
    draw_source_state(&bar, snapshot, held);
    pane_cut_right(&bar, 1);
    const char *file = strrchr(source, '/');
    if (file && (int)strlen(source) >= bar.columns)
        source = file + 1;
    pane_print(&bar, ROLE_BAR, " %s", strcmp(source, "-") == 0 ? "standard input" : source);
}

/* Lets a click on what was drawn between `before` and `after` press a key. */
static void add_key(struct click_areas *clicks, struct pane before, struct pane after, int key)
{
    click_areas_add(
        clicks,
        (struct click_area){.pane = pane_cut_left(&before, after.left - before.left), .key = key});
}

void bars_draw_tabs(struct pane line, const struct view *const *views, size_t count,
                    const struct view *shown, struct click_areas *clicks)
{
    int long_columns = 0, short_columns = 1;
    for (size_t i = 0; i < count; i++) {
        long_columns += (int)strlen(views[i]->name) + 4;
        short_columns += (int)strlen(views[i]->short_name) + 3;
    }
    const bool roomy = line.columns >= long_columns, cramped = line.columns < short_columns;
    for (size_t i = 0; i < count; i++) {
        const char *name = roomy ? views[i]->name : views[i]->short_name;
        const char digit = (char)('0' + (i + 1) % 10);
        const struct pane before = line;
        if (views[i] == shown) {
            pane_print(&line, ROLE_BADGE_PLAIN, " %c %s ", digit, name);
            continue;
        }
        /* Where room is short, neighbours share the space between them. */
        pane_cut_left(&line, roomy || i == 0 || views[i - 1] != shown);
        pane_print(&line, ROLE_KEY, "%c", digit);
        if (!cramped)
            pane_print(&line, ROLE_DIM, " %s%s", name, roomy ? " " : "");
        add_key(clicks, before, line, digit);
    }
}

/* Of "n/N", the first. 0 for a group of keys, such as the arrows. */
static int key_named(const char *name)
{
    if (name[1] == ' ' || name[1] == '/')
        return name[0];
    return strncmp(name, "Enter ", 6) == 0 ? '\r'
           : strncmp(name, "Esc ", 4) == 0 ? KEY_ESCAPE
           : strncmp(name, "Tab ", 4) == 0 ? '\t'
                                           : 0;
}

/* As many of them as fit whole. */
static void draw_hints(struct pane line, const char *hints, struct click_areas *clicks)
{
    while (*hints) {
        const int key = (int)strcspn(hints, " "), both = (int)strcspn(hints, "|");
        if (both + 1 > line.columns)
            return;
        const struct pane before = line;
        pane_print(&line, ROLE_KEY, " %.*s", key, hints);
        pane_print(&line, ROLE_DIM, "%.*s", both - key, hints + key);
        add_key(clicks, before, line, key_named(hints));
        pane_cut_left(&line, 1);
        hints += both + (hints[both] == '|');
    }
}

void bars_draw_hints(struct pane line, const char *hints, struct click_areas *clicks)
{
    static const char always[] = "? help|q quit";
    draw_hints(pane_cut_right(&line, sizeof always + 2), always, clicks);
    draw_hints(line, hints, clicks);
}
