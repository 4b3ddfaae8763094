/* The loop, and the keys that work in every view. */
#include "tui/viewer.h"

#include "base/ascii.h"
#include "base/mem.h"
#include "base/option.h"
#include "base/os/monotonic.h"
#include "base/text.h"
#include "base/units.h"
#include "tui/bars.h"

#include <curses.h>
#include <stdlib.h>
#include <string.h>

enum {
    FRAME_MS = 100,
    ROWS_MIN = 10,
    COLUMNS_MIN = 40,
    KEY_CONTROL_L = 12,
    KEY_DELETE = 127,
};
static const double REMARK_S = 4;
static const double SEEK_WAIT_S = 0.2; /* for a line of a file, before the next key is taken */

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
    bool paused, frozen, quit;
    unsigned trips;     /* that have been shown */
    const char *around; /* the check to go to, until that has been done */

    struct locator locator;          /* in use while `state` points to it */
    const struct view *left_overlay; /* to go back to from there */

    bool asks_row;
    char typed[32];

    struct error remark; /* takes the place of the hints for a while */
    enum role remark_role;
    double remark_until_s;
};

static const struct view *shown_view(const struct viewer *viewer)
{
    return viewer->overlay ? viewer->overlay : views[viewer->view];
}

static void draw_footer(struct pane *pane, struct viewer *viewer)
{
    if (viewer->asks_row) {
        struct pane line = pane_cut_bottom(pane, 1);
        pane_print(&line, ROLE_KEY, " go to row: ");
        pane_print(&line, ROLE_STRONG, "%s_", viewer->typed);
    } else if (monotonic_s() < viewer->remark_until_s) {
        struct pane inside = *pane;
        pane_cut_left(&inside, 1);
        const int rows = pane_wrap(pane_row(inside, -1), 0, ROLE_PLAIN, viewer->remark.text);
        pane_cut_bottom(pane, rows);
        pane_wrap(pane_cut_bottom(&inside, rows), 0, viewer->remark_role, viewer->remark.text);
    } else {
        bars_draw_hints(pane_cut_bottom(pane, 1),
                        viewer->snapshot->has_results ? shown_view(viewer)->hints : "",
                        &viewer->state.clicks);
    }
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

/* Why there is no verdict. */
static void draw_cause(struct pane *pane, const struct snapshot *snapshot)
{
    enum { ROWS_MAX = 3 };
    const char *cause = snapshot->judgement.cause.text;
    const enum role role = snapshot->phase == MONITOR_FAILED ? ROLE_FAIL : ROLE_WARN;
    struct pane inside = *pane;
    pane_cut_left(&inside, 2);
    const int rows = MIN(pane_wrap(pane_row(inside, -1), 0, role, cause), ROWS_MAX);
    pane_cut_top(pane, rows);
    pane_wrap(pane_cut_top(&inside, rows), 0, role, cause);
}

static const char *why_held(const struct viewer *viewer)
{
    const bool stopped = viewer->options->on_fail & ON_FAIL_STOP && viewer->trips &&
                         viewer->snapshot->phase == MONITOR_ENDED;
    return viewer->frozen ? "FROZEN" : viewer->paused ? "PAUSED" : stopped ? "STOPPED" : NULL;
}

static void draw(struct viewer *viewer)
{
    const struct snapshot *snapshot = viewer->snapshot;
    struct pane pane = {&viewer->palette, 0, 0, LINES, COLS};
    viewer->state.clicks.count = 0;
    erase();
    if (pane.rows < ROWS_MIN || pane.columns < COLUMNS_MIN) {
        pane_notice(pane, "The window is too small. q quits.");
    } else {
        bars_draw_header(pane_cut_top(&pane, 1), snapshot, viewer->options->source,
                         why_held(viewer));
        bars_draw_tabs(pane_cut_top(&pane, 1), views, COUNT_OF(views), shown_view(viewer),
                       &viewer->state.clicks);
        draw_footer(&pane, viewer);
        if (snapshot->judgement.verdict == VERDICT_ERROR)
            draw_cause(&pane, snapshot);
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

#define REMARK(viewer, role, ...)                                                                  \
    (error_set(&(viewer)->remark, __VA_ARGS__), show_remark(viewer, role))

static void save_report(struct viewer *viewer)
{
    bool saved = FAIL(&viewer->remark, "there is nothing to report yet");
    if (viewer->snapshot->has_results) {
        json_t *capture = monitor_report(viewer->monitor, viewer->snapshot);
        saved = viewer->options->save(capture, &viewer->remark);
        json_decref(capture);
    }
    show_remark(viewer, saved ? ROLE_PASS : ROLE_FAIL);
}

static void save_stretch(struct viewer *viewer)
{
    if (monitor_save_stretch(viewer->monitor, &viewer->remark))
        REMARK(viewer, ROLE_PLAIN, "saving the stretch");
    else
        show_remark(viewer, ROLE_FAIL);
}

static void show(struct viewer *viewer, size_t view, const struct view *overlay)
{
    viewer->view = view % COUNT_OF(views);
    viewer->overlay = overlay == viewer->overlay ? NULL : overlay;
    /* The line that was gone to stays for as long as the screen is held. */
    if (!viewer->paused)
        viewer->state.locator = NULL;
}

static void go_back(struct viewer *viewer)
{
    const bool from_line = shown_view(viewer) == &view_line;
    viewer->overlay = from_line && viewer->state.locator ? viewer->left_overlay : NULL;
    if (from_line)
        viewer->state.locator = NULL;
}

static void set_paused(struct viewer *viewer, bool paused)
{
    if (viewer->frozen) {
        monitor_rearm(viewer->monitor);
        go_back(viewer);
    }
    if (paused && !viewer->state.locator && viewer->snapshot->has_results)
        monitor_hold_rows(viewer->monitor);
    viewer->paused = paused;
    viewer->frozen = false;
}

static void reset(struct viewer *viewer)
{
    set_paused(viewer, false);
    viewer->snapshot = monitor_latest(viewer->monitor);
    /* A file's verdict is that of all of it. */
    if (viewer->snapshot->phase == MONITOR_RUNNING && viewer->snapshot->live) {
        monitor_reset(viewer->monitor);
        REMARK(viewer, ROLE_PLAIN, "reset: the checks and histograms start afresh");
    } else {
        REMARK(viewer, ROLE_PLAIN, "only a running live source can be reset");
    }
}

/* Shows the Line view with a cursor. The caller says where that is to be. */
static struct locator *open_locator(struct viewer *viewer)
{
    if (!viewer->state.locator) {
        memset(&viewer->locator, 0, sizeof viewer->locator);
        if (!viewer->paused)
            monitor_hold_rows(viewer->monitor);
    }
    if (shown_view(viewer) != &view_line || !viewer->state.locator) {
        viewer->left_overlay = viewer->overlay;
        viewer->overlay = &view_line;
    }
    return viewer->state.locator = &viewer->locator;
}

static void go_to_selected(struct viewer *viewer)
{
    const struct view *view = shown_view(viewer);
    struct failure_place finding;
    if (!view->selected || !view->selected(viewer->snapshot, &viewer->state, &finding))
        return;
    if (finding.place.known)
        locator_go_to_finding(open_locator(viewer), &finding);
    else if (view == &view_overview)
        viewer->overlay = &view_checks;
    else
        REMARK(viewer, ROLE_PLAIN, "this has no place to go to");
}

static void go_to_next_failure(struct viewer *viewer, bool forward)
{
    const struct locator *at = viewer->state.locator;
    const bool is_on_one = at && at->finding.check && at->finding.place.row == at->row;
    uint64_t row = at ? at->row : forward ? 0 : UINT64_MAX;
    if (is_on_one)
        row = forward ? row + 1 : row - 1;
    struct failure_place finding;
    if (!(is_on_one && row == UINT64_MAX) &&
        finding_nearest(viewer->snapshot, NULL, row, forward, &finding))
        locator_go_to_finding(open_locator(viewer), &finding);
    else
        REMARK(viewer, ROLE_PLAIN, "no %sfailure has a place to go to",
               !at       ? ""
               : forward ? "later "
                         : "earlier ");
}

static void update_locator(struct viewer *viewer)
{
    struct locator *locator = viewer->state.locator;
    const double deadline_s = monotonic_s() + SEEK_WAIT_S;
    while (locator && locator->moving) {
        if (!locator_update(locator, viewer->monitor, viewer->snapshot) ||
            (locator->moving && monotonic_s() > deadline_s)) {
            if (locator_has_line(locator)) {
                viewer->remark = locator->excuse;
                show_remark(viewer, ROLE_PLAIN);
                viewer->remark_until_s -= locator->moving ? REMARK_S - SEEK_WAIT_S : 0;
            }
            return;
        }
        napms(locator->moving);
    }
}

/* From the line that follows the source. A live one has moved on since that was drawn, so the
 * cursor begins in one of the latest lines. */
static void leave_latest_line(struct viewer *viewer, uint64_t row)
{
    const struct waveform *shown = &viewer->snapshot->waveform;
    struct locator *locator = open_locator(viewer);
    locator_go_to_row(locator, row);
    update_locator(viewer);
    if (locator->moving || locator_has_line(locator))
        return;
    const uint64_t end_row = monitor_hold_rows(viewer->monitor);
    locator_go_to_row(locator, end_row - MIN(end_row, 2 * shown->count + 1));
    update_locator(viewer);
}

static void take_typed(struct viewer *viewer, int key)
{
    const size_t length = strlen(viewer->typed);
    uint64_t row;
    viewer->asks_row = key != '\r' && key != KEY_ESCAPE;
    if ((key == KEY_BACKSPACE || key == KEY_DELETE || key == '\b') && length)
        viewer->typed[length - 1] = '\0';
    else if (key > ' ' && key < KEY_DELETE && key != ',')
        text_append(viewer->typed, sizeof viewer->typed, "%c", key);
    else if (key == '\r' && option_u64(&row, viewer->typed, ORIGIN_OPTION, &viewer->remark))
        locator_go_to_row(open_locator(viewer), row);
    else if (key == '\r' && length)
        show_remark(viewer, ROLE_FAIL);
}

/* The keys that need results. */
static void take_view_key(struct viewer *viewer, int key)
{
    const struct view *view = shown_view(viewer);
    const bool steps_line = key == '[' || key == ']' || key == KEY_PPAGE || key == KEY_NPAGE;
    if (view == &view_line && steps_line && !viewer->state.locator)
        leave_latest_line(viewer, viewer->snapshot->waveform.first_row);
    if (key == '\r') {
        go_to_selected(viewer);
    } else if (key == 'n' || key == 'N') {
        go_to_next_failure(viewer, key == 'n');
    } else if (key == ':' || (key == 'g' && view == &view_line)) {
        viewer->asks_row = true;
        viewer->typed[0] = '\0';
    } else if (view->key) {
        view->key(&viewer->state, key);
    }
}

static void take_key(struct viewer *viewer, int key)
{
    viewer->remark_until_s = 0;
    if (key == '\n' || key == KEY_ENTER)
        key = '\r';
    if (viewer->asks_row) {
        take_typed(viewer, key);
        return;
    }
    if (key >= 'A' && key <= 'Z' && key != 'N')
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
        go_back(viewer);
    else if (key == 'p' || key == ' ')
        set_paused(viewer, !viewer->paused);
    else if (key == 'r')
        reset(viewer);
    else if (key == 's')
        save_report(viewer);
    else if (key == 'w')
        save_stretch(viewer);
    else if (key == KEY_CONTROL_L)
        clearok(curscr, true);
    else if (viewer->snapshot->has_results)
        take_view_key(viewer, key);
}

static void take_click(struct viewer *viewer, struct screen_cell cell)
{
    const struct click_area *area = click_areas_find(&viewer->state.clicks, cell.row, cell.column);
    if (!area || viewer->asks_row)
        return;
    if (area->key) {
        take_key(viewer, area->key);
    } else if (area->selection && area->selection->id == area->id) {
        go_to_selected(viewer);
    } else if (area->selection) {
        area->selection->id = area->id;
    } else if (area->rows) {
        const uint64_t row = area->first_row + area->rows *
                                                   (uint64_t)(cell.column - area->pane.left) /
                                                   (uint64_t)area->pane.columns;
        if (viewer->state.locator)
            locator_go_to_row(viewer->state.locator, row);
        else
            leave_latest_line(viewer, row);
    }
}

/* --on-fail stop and freeze. */
static void show_trip(struct viewer *viewer)
{
    const struct snapshot *snapshot = viewer->snapshot;
    const struct trigger *trip = &snapshot->trip;
    struct failure_place finding;
    viewer->trips = snapshot->trips;
    if (!(viewer->options->on_fail & ON_FAIL_STOP)) {
        viewer->paused = viewer->frozen = true;
        REMARK(viewer, ROLE_FAIL, "%s failed: p goes on, and w saves the stretch", trip->check);
    }
    if (trip->place.known &&
        finding_nearest(snapshot, trip->check, trip->place.row, true, &finding))
        locator_go_to_finding(open_locator(viewer), &finding);
}

/* --around. A file's first failure is certain only once all of it has been read. */
static void go_around(struct viewer *viewer)
{
    const struct snapshot *snapshot = viewer->snapshot;
    const bool is_over = snapshot->phase != MONITOR_RUNNING;
    struct failure_place finding = {0};
    for (size_t i = 0; i < snapshot->results.check_count; i++)
        if (strcmp(snapshot->results.checks[i].id, viewer->around) == 0)
            finding_of_check(&snapshot->results.checks[i], &finding);
    if (!is_over && (!snapshot->live || finding.status <= STATUS_PASS))
        return;
    viewer->state.check.id = (uintptr_t)finding.check;
    if (finding.place.known)
        locator_go_to_finding(open_locator(viewer), &finding);
    else
        REMARK(viewer, ROLE_WARN, "%s %s, so there is no place to go to", viewer->around,
               finding.status == STATUS_SKIP   ? "is skipped"
               : finding.status == STATUS_PASS ? "passes"
                                               : "speaks of the whole capture");
    viewer->around = NULL;
}

static void follow_monitor(struct viewer *viewer)
{
    if (!viewer->paused)
        viewer->snapshot = monitor_latest(viewer->monitor);
    if (viewer->snapshot->trips > viewer->trips)
        show_trip(viewer);
    if (viewer->around && viewer->snapshot->has_results)
        go_around(viewer);
    struct log_entry news;
    if (monitor_file_news(viewer->monitor, &news))
        REMARK(viewer, news.status > STATUS_PASS ? ROLE_FAIL : ROLE_PASS, "%s", news.text);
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
    struct viewer *viewer = mem_zeroed(1, sizeof *viewer);
    viewer->monitor = monitor;
    viewer->options = options;
    viewer->palette = palette_create(options->unicode, options->colour);
    viewer->around = options->around;
    while (!viewer->quit && !run_context_stopped(options->run)) {
        follow_monitor(viewer);
        if (is_hopeless(viewer->snapshot))
            break;
        update_locator(viewer);
        draw(viewer);
        const int key = screen_key(screen, FRAME_MS);
        if (key == SCREEN_GONE)
            break;
        if (key == KEY_MOUSE)
            take_click(viewer, screen_click(screen));
        else if (key != SCREEN_NO_KEY && key != KEY_RESIZE)
            take_key(viewer, key);
    }
    free(viewer);
}
