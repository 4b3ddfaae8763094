/* The loop, the keys that work in every view, and the rows above and below a view. */
#include "tui/viewer.h"

#include "base/ascii.h"
#include "base/mem.h"
#include "base/os/monotonic.h"
#include "base/text.h"
#include "base/units.h"
#include "tui/views/view.h"

#include <curses.h>
#include <string.h>

enum {
    FRAME_MS = 100,
    ROWS_MIN = 10,
    COLUMNS_MIN = 40,
    PROGRESS_COLUMNS = 20,
    KEY_ESCAPE = 27,
    KEY_CONTROL_L = 12,
};
static const double REMARK_S = 4;
static const double SILENCE_S = 3; /* no snapshots: a reader is waiting within a record */

/* Chosen by the digits from 1 to 0. */
static const struct view *const views[] = {
    &view_overview, &view_histogram, &view_line, &view_black,     &view_bits,
    &view_eye,      &view_picture,   &view_log,  &view_linearity, &view_spectrum,
};

struct viewer {
    struct monitor *monitor;
    const struct viewer_options *options;
    struct palette palette;
    const struct snapshot *snapshot;
    size_t view;
    const struct view *overlay; /* or NULL */
    struct view_state state;
    bool paused, quit;

    struct error remark; /* takes the place of the hints for a while */
    enum role remark_role;
    double remark_until_s;
};

static const struct view *shown_view(const struct viewer *viewer)
{
    return viewer->overlay ? viewer->overlay : views[viewer->view];
}

static void draw_source_state(struct pane *bar, const struct viewer *viewer)
{
    const struct snapshot *snapshot = viewer->snapshot;
    const double now_s = monotonic_s();
    const struct view_clock age = view_clock(now_s - snapshot->began_s);
    const struct capture_stats *capture = &snapshot->capture;
    if (viewer->paused) {
        pane_print_right(bar, ROLE_BADGE_WARN, " PAUSED ");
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

static void draw_header(struct pane bar, const struct viewer *viewer)
{
    static const struct {
        const char *word;
        enum role role;
    } verdicts[] = {{"NO VERDICT", ROLE_BADGE_PLAIN},
                    {"PASS", ROLE_BADGE_PASS},
                    {"WARN", ROLE_BADGE_WARN},
                    {"FAIL", ROLE_BADGE_FAIL}};
    const struct snapshot *snapshot = viewer->snapshot;
    pane_fill(bar, ROLE_BAR, L' ');
    pane_print(&bar, ROLE_BADGE, " adcscope ");
    if (snapshot->has_results) {
        const enum status verdict = snapshot->judgement.status;
        pane_print_right(&bar, verdicts[verdict].role, " %s ", verdicts[verdict].word);
        pane_cut_right(&bar, 1);
    }
    draw_source_state(&bar, viewer);
    pane_cut_right(&bar, 1);
    const char *source = viewer->options->source;
    const char *file = strrchr(source, '/');
    if (file && (int)strlen(source) >= bar.columns)
        source = file + 1;
    pane_print(&bar, ROLE_BAR, " %s", strcmp(source, "-") == 0 ? "standard input" : source);
}

static void draw_tabs(struct pane line, const struct viewer *viewer)
{
    int long_columns = 0, short_columns = 1;
    for (size_t i = 0; i < COUNT_OF(views); i++) {
        long_columns += (int)strlen(views[i]->name) + 4;
        short_columns += (int)strlen(views[i]->short_name) + 3;
    }
    const bool roomy = line.columns >= long_columns, cramped = line.columns < short_columns;
    for (size_t i = 0; i < COUNT_OF(views); i++) {
        const char *name = roomy ? views[i]->name : views[i]->short_name;
        const size_t digit = (i + 1) % 10;
        const bool chosen = views[i] == shown_view(viewer);
        if (chosen) {
            pane_print(&line, ROLE_BADGE_PLAIN, " %zu %s ", digit, name);
            continue;
        }
        /* Where room is short, neighbours share the space between them. */
        const bool after_chosen = i > 0 && views[i - 1] == shown_view(viewer);
        pane_cut_left(&line, roomy || !after_chosen);
        pane_print(&line, ROLE_KEY, "%zu", digit);
        if (!cramped)
            pane_print(&line, ROLE_DIM, " %s%s", name, roomy ? " " : "");
    }
}

/* As many of them as fit whole. */
static void draw_hints(struct pane line, const char *hints)
{
    while (*hints) {
        const int key = (int)strcspn(hints, " "), both = (int)strcspn(hints, "|");
        if (both + 1 > line.columns)
            return;
        pane_print(&line, ROLE_KEY, " %.*s", key, hints);
        pane_print(&line, ROLE_DIM, "%.*s", both - key, hints + key);
        pane_cut_left(&line, 1);
        hints += both + (hints[both] == '|');
    }
}

static void draw_footer(struct pane line, const struct viewer *viewer)
{
    static const char always[] = "? help|q quit";
    if (monotonic_s() < viewer->remark_until_s) {
        pane_print(&line, viewer->remark_role, " %s", viewer->remark.text);
        return;
    }
    draw_hints(pane_cut_right(&line, sizeof always + 2), always);
    if (viewer->snapshot->has_results)
        draw_hints(line, shown_view(viewer)->hints);
}

static void draw_waiting(struct pane pane, const struct snapshot *snapshot)
{
    const struct capture_stats *capture = &snapshot->capture;
    char text[320] = "Waiting for data.";
    if (capture->bytes_read)
        snprintf(text, sizeof text,
                 "Waiting for evidence: %s bytes have come, too little to find the eye and the "
                 "code. That takes a running clock and some lines outside blanking.",
                 units_count(capture->bytes_read).text);
    pane_notice(pane_box(pane, "stream", ""), text);
}

static void draw_failure(struct pane *pane, const struct error *failure)
{
    enum { ROWS_MAX = 3 };
    struct pane inside = pane_row(*pane, -1);
    pane_cut_left(&inside, 2);
    const int rows = MIN(pane_wrap(inside, 0, ROLE_FAIL, failure->text), ROWS_MAX);
    inside = pane_cut_top(pane, rows);
    pane_cut_left(&inside, 2);
    pane_wrap(inside, 0, ROLE_FAIL, failure->text);
}

static void draw(struct viewer *viewer)
{
    const struct snapshot *snapshot = viewer->snapshot;
    struct pane pane = {&viewer->palette, 0, 0, LINES, COLS};
    erase();
    if (pane.rows < ROWS_MIN || pane.columns < COLUMNS_MIN) {
        pane_notice(pane, "The window is too small. q quits.");
    } else {
        draw_header(pane_cut_top(&pane, 1), viewer);
        draw_tabs(pane_cut_top(&pane, 1), viewer);
        draw_footer(pane_cut_bottom(&pane, 1), viewer);
        if (snapshot->phase == MONITOR_FAILED)
            draw_failure(&pane, &snapshot->judgement.cause);
        if (snapshot->has_results || viewer->overlay == &view_help)
            shown_view(viewer)->draw(pane, snapshot, &viewer->state);
        else
            draw_waiting(pane, snapshot);
    }
    refresh();
}

static void show_remark(struct viewer *viewer, enum role role)
{
    viewer->remark_role = role;
    viewer->remark_until_s = monotonic_s() + REMARK_S;
}

static void save(struct viewer *viewer)
{
    bool saved = FAIL(&viewer->remark, "there is nothing to report yet");
    if (viewer->snapshot->has_results) {
        json_t *capture = monitor_report(viewer->monitor, viewer->snapshot);
        saved = viewer->options->save(capture, &viewer->remark);
        json_decref(capture);
    }
    show_remark(viewer, saved ? ROLE_PASS : ROLE_FAIL);
}

static void reset(struct viewer *viewer)
{
    viewer->paused = false;
    viewer->snapshot = monitor_latest(viewer->monitor);
    /* A file's verdict is that of all of it. */
    if (viewer->snapshot->phase == MONITOR_RUNNING && viewer->snapshot->live) {
        monitor_reset(viewer->monitor);
        error_set(&viewer->remark, "reset: the checks and histograms start afresh");
    } else {
        error_set(&viewer->remark, "only a running live source can be reset");
    }
    show_remark(viewer, ROLE_PLAIN);
}

static void show(struct viewer *viewer, size_t view, const struct view *overlay)
{
    viewer->view = view % COUNT_OF(views);
    viewer->overlay = overlay == viewer->overlay ? NULL : overlay;
    viewer->state.scroll_rows = 0;
}

static void take_key(struct viewer *viewer, int key)
{
    if (key == KEY_RESIZE)
        return;
    viewer->remark_until_s = 0;
    if (key >= 'A' && key <= 'Z')
        key = (unsigned char)ascii_lower((char)key);
    if (key == 'q' || key == KEY_F(10))
        viewer->quit = true;
    else if (key >= '0' && key <= '9')
        show(viewer, (size_t)(key - '0') + 9, NULL);
    else if (key == '\t' || key == KEY_BTAB)
        show(viewer, viewer->view + (key == '\t' ? 1 : COUNT_OF(views) - 1), NULL);
    else if (key == '?' || key == 'h' || key == KEY_F(1))
        show(viewer, viewer->view, &view_help);
    else if (key == 'c')
        show(viewer, viewer->view, &view_checks);
    else if (key == KEY_ESCAPE)
        show(viewer, viewer->view, NULL);
    else if (key == 'p' || key == ' ')
        viewer->paused = !viewer->paused;
    else if (key == 'r')
        reset(viewer);
    else if (key == 's')
        save(viewer);
    else if (key == KEY_CONTROL_L)
        clearok(curscr, true);
    else if (shown_view(viewer)->key && viewer->snapshot->has_results)
        shown_view(viewer)->key(&viewer->state, key);
}

static bool is_hopeless(const struct snapshot *snapshot)
{
    return snapshot->phase == MONITOR_FAILED && !snapshot->has_results;
}

bool viewer_is_worth_opening(struct monitor *monitor)
{
    const double deadline_s = monotonic_s() + 0.1;
    while (monitor_latest(monitor)->phase == MONITOR_WAITING && monotonic_s() < deadline_s)
        napms(5);
    return !is_hopeless(monitor_latest(monitor));
}

void viewer_run(struct screen *screen, struct monitor *monitor,
                const struct viewer_options *options)
{
    struct viewer viewer = {.monitor = monitor,
                            .options = options,
                            .palette = palette_create(options->unicode, options->colour)};
    while (!viewer.quit && !run_context_stopped(options->run)) {
        if (!viewer.paused)
            viewer.snapshot = monitor_latest(monitor);
        if (is_hopeless(viewer.snapshot))
            break;
        draw(&viewer);
        const int key = screen_key(screen, FRAME_MS);
        if (key == SCREEN_GONE)
            break;
        if (key != SCREEN_NO_KEY)
            take_key(&viewer, key);
    }
}
