#include "tui/locator.h"

#include "base/mem.h"
#include "base/units.h"

#include <curses.h>
#include <string.h>

void finding_of_check(const struct check_result *result, struct failure_place *finding)
{
    *finding = (struct failure_place){.check = result->id, .status = result->status};
    if (result->status > STATUS_PASS)
        finding->place = result->first;
    snprintf(finding->message, sizeof finding->message, "%s", result->message);
}

void finding_of_entry(const struct log_entry *entry, struct failure_place *finding)
{
    *finding = (struct failure_place){entry->topic, entry->status, .place = entry->place};
    memcpy(finding->message, entry->text, sizeof finding->message);
}

struct finding_search {
    const char *check;
    uint64_t row;
    bool forward;
    const struct failure_place *best;
};

static bool is_nearer(const struct finding_search *search, const char *check, uint64_t row)
{
    const struct place *best = &search->best->place;
    if (search->check && strcmp(search->check, check) != 0)
        return false;
    return search->forward ? row >= search->row && (!best->known || row < best->row)
                           : row <= search->row && (!best->known || row > best->row);
}

/* The log has the latest occurrences, each in its own words. The checks have the first ones. */
bool finding_nearest(const struct snapshot *snapshot, const char *check, uint64_t row, bool forward,
                     struct failure_place *finding)
{
    const struct finding_search search = {check, row, forward, finding};
    *finding = (struct failure_place){0};
    for (size_t i = 0; i < MIN(snapshot->log.count, LIVE_LOG_MAX); i++) {
        const struct log_entry *entry = &snapshot->log.items[i];
        if (entry->place.known && is_nearer(&search, entry->topic, entry->place.row))
            finding_of_entry(entry, finding);
    }
    for (size_t i = 0; i < snapshot->results.check_count; i++) {
        const struct check_result *result = &snapshot->results.checks[i];
        for (size_t k = 0; result->status > STATUS_PASS && k < result->places.count; k++) {
            const uint64_t at = result->places.items[k].row;
            if (!is_nearer(&search, result->id, at))
                continue;
            finding_of_check(result, finding);
            if (!finding->place.known || at != finding->place.row)
                finding->place = (struct place){.known = true, .row = at};
        }
    }
    return finding->place.known;
}

static bool is_in_line(const struct waveform *line, uint64_t row)
{
    return row >= line->first_row && row - line->first_row < line->count;
}

bool locator_has_line(const struct locator *locator)
{
    return is_in_line(&locator->line, locator->row);
}

void locator_go_to_finding(struct locator *locator, const struct failure_place *finding)
{
    locator->finding = *finding;
    locator->row = finding->place.row;
    locator_go_to_row(locator, locator->row);
}

void locator_go_to_row(struct locator *locator, uint64_t row)
{
    if (!locator_has_line(locator))
        locator->row = row;
    locator->wanted_row = row;
    locator->moving = true;
    locator->to_line_start = false;
}

void locator_key(struct locator *locator, int key)
{
    const struct waveform *line = &locator->line;
    const uint64_t row = locator->row, end_row = line->first_row + line->count;
    if (!locator_has_line(locator))
        return;
    if (key == KEY_LEFT || key == KEY_RIGHT) {
        locator_go_to_row(locator, key == KEY_LEFT ? MAX(row, 1) - 1 : row + 1);
    } else if (key == KEY_HOME || key == KEY_END) {
        locator_go_to_row(locator, key == KEY_HOME ? line->first_row : end_row - 1);
    } else if (key == '[' || key == KEY_PPAGE) {
        locator_go_to_row(locator, MAX(line->first_row, 1) - 1);
        locator->to_line_start = true;
    } else if (key == ']' || key == KEY_NPAGE) {
        locator_go_to_row(locator, end_row);
    }
}

static void excuse(struct locator *locator, const struct snapshot *snapshot, bool sought)
{
    const struct units_text row = units_count(locator->wanted_row);
    const uint64_t rows = snapshot->results.totals.rows;
    if (sought)
        error_set(&locator->excuse, "reading up to row %s", row.text);
    else if (locator->wanted_row >= rows)
        error_set(&locator->excuse, "there is no row %s: %s rows have come", row.text,
                  units_count(rows).text);
    else
        error_set(&locator->excuse, "row %s is no longer kept", row.text);
}

bool locator_update(struct locator *locator, struct monitor *monitor,
                    const struct snapshot *snapshot)
{
    if (!locator->moving)
        return true;
    const uint64_t row = locator->wanted_row;
    const enum line_search search =
        is_in_line(&locator->line, row) ? LINE_FOUND : monitor_line(monitor, row, &locator->line);
    locator->moving = search == LINE_SOUGHT;
    if (search != LINE_FOUND) {
        excuse(locator, snapshot, locator->moving);
        return locator->moving || !locator_has_line(locator);
    }
    locator->row = locator->to_line_start ? locator->line.first_row : row;
    if (!is_in_line(&locator->line, locator->finding.place.row))
        locator->finding.check = NULL;
    return true;
}
