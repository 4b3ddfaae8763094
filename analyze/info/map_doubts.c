#include "analyze/info/map_doubts.h"

#include "base/mem.h"

#include <string.h>

void map_doubts_add(const struct map_findings *findings, struct check_result *wiring)
{
    if (!findings->guessed_order && !findings->faults.count)
        return;
    wiring->has_unsure_lines = true;
    wiring->unsure_lines = findings->unsure;
    wiring->proven_lines &= (uint16_t) ~(findings->unsure | findings->suspected);
    if (findings->may_hide_dead_line)
        wiring->proven_lines = 0;
    char own[sizeof wiring->message];
    memcpy(own, wiring->message, sizeof own);
    const bool has_failed = wiring->status == STATUS_FAIL;
    wiring->unjudged |= wiring->status == STATUS_SKIP;
    if (has_failed)
        check_add(wiring, "; ");
    else
        check_say(wiring, STATUS_WARN, "%s", "");
    findings_append(findings, wiring->message, sizeof wiring->message);
    if (!has_failed)
        check_add(wiring, " Under this map: %s", own);
}

static void excuse(struct check_result *result, unsigned unsure)
{
    char own[sizeof result->message];
    memcpy(own, result->message, sizeof own);
    check_say(result, STATUS_WARN,
              "the map is not settled: state %s with --map to tell a wrong guess from a fault. "
              "Under this guess it fails: %s",
              findings_list_lines(unsure).text, own);
    result->bars_pass = true;
    result->may_spoil_codes = false;
    result->lines = 0;
}

/* These show on the channel itself, whichever bit it is taken for. */
static bool is_fault_of_a_channel(const struct check_result *wiring)
{
    static const char *const kinds[] = {"stuck", "bridged", "floating", "late", "glitch"};
    for (size_t i = 0; i < COUNT_OF(kinds); i++)
        if (!strncmp(wiring->measured.text, kinds[i], strlen(kinds[i])))
            return true;
    return false;
}

void map_doubts_excuse(const struct map_findings *findings, struct results *results)
{
    if (!findings->is_unsettled)
        return;
    const struct check_result *wiring =
        &results->checks[check_position(results, &check_bus_wiring)];
    const struct check_result *code = &results->checks[check_position(results, &check_output_code)];
    if (wiring->status == STATUS_FAIL &&
        (is_fault_of_a_channel(wiring) || wiring->lines & ~findings->unsure))
        return;
    /* The search has tried the other orders on blank, black and the lanes, so a failure of those
     * stands unless the bus is misread as a whole, or no line is sure. It has not tried them on
     * single codes. */
    const bool is_misread = wiring->status == STATUS_FAIL || code->status == STATUS_FAIL ||
                            findings->unsure == (1u << results->bits) - 1;
    for (size_t i = 0; i < results->check_count; i++) {
        struct check_result *result = &results->checks[i];
        const struct check *check = check_by_id(result->id);
        const bool judges_each_code =
            check == &check_linearity || check == &check_reference || check == &check_test_pattern;
        if (result->status == STATUS_FAIL &&
            (judges_each_code || (is_misread && (check->reads_codes || result->misplaces_black))))
            excuse(result, findings->unsure);
    }
}
