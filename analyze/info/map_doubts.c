#include "analyze/info/map_doubts.h"

#include <string.h>

void map_doubts_add(const struct map_findings *findings, struct check_result *wiring)
{
    if (!findings->guessed_order && !findings->faults.count)
        return;
    wiring->has_unsure_lines = true;
    wiring->unsure_lines = findings->unsure;
    wiring->proven_lines &= (uint16_t) ~(findings->unsure | findings->suspected);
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
