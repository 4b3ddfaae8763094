#include "tui/views/check_list.h"

#include "base/text.h"
#include "base/units.h"
#include "tui/plot.h"

#include <math.h>

enum { STATUS_COLUMNS = 5, ID_COLUMNS = 16, WORDY_COLUMNS = 62 };

/* In the order of the list. */
enum rank { RANK_FAILS, RANK_EXPECTED, RANK_WARNS, RANK_PASSES, RANK_SKIPPED, RANK_COUNT };

static enum rank rank_of(const struct judged_check *check)
{
    static const enum rank ranks[] = {RANK_SKIPPED, RANK_PASSES, RANK_WARNS, RANK_EXPECTED};
    return check->ok ? ranks[check->result.status] : RANK_FAILS;
}

/* The folded line stands for the first skipped check, so that `c` and Enter open there. */
static const struct judged_check *check_at(const struct check_list *checks, size_t index)
{
    const struct judged_check *check = checks->items[index];
    for (size_t i = 0; !check; i++)
        if (rank_of(&checks->judgement->checks[i]) == RANK_SKIPPED)
            check = &checks->judgement->checks[i];
    return check;
}

static uint64_t id_at(const void *context, size_t index)
{
    return (uintptr_t)check_at(context, index)->result.id;
}

/* Why the verdict does not follow from the check's status; or NULL. */
static const char *explain_ruling(const struct judged_check *check, struct error *text)
{
    switch (check->ruling) {
    case RULING_REQUIRED:
        return "required, but not judged, so the capture fails";
    case RULING_UNEXPECTED:
        error_set(text, "[expect] says %s, so the capture fails",
                  status_names[check->demand.status]);
        return text->text;
    case RULING_OTHER_LINES:
        return "[expect] names other data lines, so the capture fails";
    case RULING_STRICT:
        return "under --strict a warning fails the capture";
    case RULING_FOLLOWER:
        return "follows from an expected failure, which [expect] allows";
    case RULING_BY_STATUS:
        break;
    }
    return rank_of(check) == RANK_EXPECTED ? "fails as expected by [expect], so it counts as a pass"
                                           : NULL;
}

/* What was wrong where. A check's measured value is left out, since it may be that of the many
 * rows that were right. */
static void describe_place(const struct check_result *result, char *text, size_t text_bytes)
{
    const struct place *first = &result->first;
    if (!first->known || result->status <= STATUS_PASS)
        return;
    if (first->is_word)
        text_append(text, text_bytes, "%u, expected %u, ", first->found, first->expected);
    text_append(text, text_bytes, "%sat row %s", result->places.count > 1 ? "first " : "",
                units_count(first->row).text);
    if (!isnan(first->time_s))
        text_append(text, text_bytes, " (%s)", units_si(first->time_s, "s").text);
}

static int draw_in_full(struct pane pane, int row, const struct judged_check *check, bool brief)
{
    const struct check_result *result = &check->result;
    const enum role role = check->ok ? view_status_role(result->status) : ROLE_FAIL;
    struct pane line = pane_row(pane, row), beside = pane;
    view_status(&line, result->status);
    pane_print(&line, rank_of(check) == RANK_SKIPPED ? ROLE_DIM : ROLE_STRONG, "%s", result->id);
    pane_cut_left(&beside, STATUS_COLUMNS + ID_COLUMNS);
    struct error ruling;
    const char *why = explain_ruling(check, &ruling);
    char place[128] = "", more[sizeof result->repair_map + 96] = "";
    describe_place(result, place, sizeof place);
    int rows = why ? pane_wrap(beside, row, role, why) : 0;
    rows += *place ? pane_wrap(beside, row + rows, role, place) : 0;
    if (brief && !rows)
        pane_print((struct pane[]){pane_row(beside, row)}, ROLE_PLAIN, "%s", result->message);
    if (brief)
        return rows ? rows : 1;

    pane_cut_left(&pane, rows ? STATUS_COLUMNS : STATUS_COLUMNS + ID_COLUMNS);
    rows += pane_wrap(pane, row + rows, rank_of(check) == RANK_SKIPPED ? ROLE_DIM : ROLE_PLAIN,
                      result->message);
    if (result->follows)
        text_append(more, sizeof more, "probably follows from %s", result->follows);
    if (*result->repair_map)
        text_append(more, sizeof more, "%sundo it with --map %s", *more ? "; " : "",
                    result->repair_map);
    return rows + (*more ? pane_wrap(pane, row + rows, role, more) : 0);
}

static void draw_pass(struct pane line, const struct check_result *result)
{
    const bool wordy = line.columns > WORDY_COLUMNS;
    const struct value *value = &result->measured;
    view_status(&line, result->status);
    pane_print(&line, ROLE_PLAIN, "%-*s ", wordy ? ID_COLUMNS - 1 : 0, result->id);
    if (wordy)
        pane_print(&line, ROLE_PLAIN, "%s", result->message);
    else if (value->kind == VALUE_TEXT)
        pane_print_right(&line, ROLE_STRONG, "%s", value->text);
    else if (value->kind == VALUE_NUMBER && fabs(value->number) >= 100000)
        pane_print_right(&line, ROLE_STRONG, "%s", plot_number(value->number).text);
    else if (value->kind == VALUE_NUMBER)
        pane_print_right(&line, ROLE_STRONG, "%.*g", fabs(value->number) < 1000 ? 4 : 5,
                         value->number);
}

static void draw_skips(struct pane line, const struct judgement *judgement)
{
    char ids[CHECK_COUNT * (ID_COLUMNS + 2)] = "";
    size_t count = 0;
    for (size_t i = 0; i < judgement->check_count; i++)
        if (rank_of(&judgement->checks[i]) == RANK_SKIPPED)
            text_append(ids, sizeof ids, "%s%s", count++ ? ", " : "",
                        judgement->checks[i].result.id);
    view_status(&line, STATUS_SKIP);
    if (line.columns > WORDY_COLUMNS)
        pane_print(&line, ROLE_DIM, "%zu: %s", count, ids);
    else
        pane_print(&line, ROLE_DIM, "%zu check%s", count, units_plural(count));
}

static int draw_item(struct pane pane, int row, const void *context, size_t index)
{
    const struct check_list *checks = context;
    const struct judged_check *check = checks->items[index];
    const uint64_t selected = checks->selection->id;
    if (checks->in_full || index < checks->finding_count)
        return draw_in_full(pane, row, check,
                            checks->brief && (selected ? selected != id_at(checks, index) : index));
    if (check)
        draw_pass(pane_row(pane, row), &check->result);
    else
        draw_skips(pane_row(pane, row), checks->judgement);
    return 1;
}

struct list check_list_items(const struct check_list *checks, size_t first, size_t end)
{
    return (struct list){checks, first, end, id_at, draw_item};
}

void check_list_make(struct check_list *checks, const struct judgement *judgement, bool in_full,
                     struct list_selection *selection)
{
    *checks =
        (struct check_list){.judgement = judgement, .selection = selection, .in_full = in_full};
    bool folded = false;
    for (enum rank rank = 0; rank < RANK_COUNT; rank++) {
        for (size_t i = 0; i < judgement->check_count && !folded; i++) {
            if (rank_of(&judgement->checks[i]) != rank)
                continue;
            folded = rank == RANK_SKIPPED && !in_full;
            checks->items[checks->count++] = folded ? NULL : &judgement->checks[i];
            checks->finding_count += rank < RANK_PASSES;
        }
    }
    const struct list all = check_list_items(checks, 0, checks->count);
    list_step(&all, selection);
}

bool check_list_selected(const struct snapshot *snapshot, const struct view_state *state,
                         struct failure_place *finding)
{
    struct list_selection selection = {.id = state->check.id};
    struct check_list checks;
    check_list_make(&checks, &snapshot->judgement, true, &selection);
    for (size_t i = 0; i < checks.count; i++) {
        if (!selection.id || selection.id == id_at(&checks, i)) {
            finding_of_check(&checks.items[i]->result, finding);
            return true;
        }
    }
    return false;
}
