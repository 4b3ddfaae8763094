#include "lib/gate/figure_checks.h"

#include "base/units.h"
#include "lib/gate/figures.h"

#include <math.h>
#include <stdarg.h>
#include <string.h>

enum rule_outcome { RULE_BROKEN, RULE_UNJUDGED, RULE_HELD, RULE_OUTCOME_COUNT };

/* What each rule came to. A message has room for the first few of each outcome. */
struct rule_findings {
    size_t counts[RULE_OUTCOME_COUNT], listed[RULE_OUTCOME_COUNT];
    char texts[RULE_OUTCOME_COUNT][280];
};

PRINTF_LIKE(3)
static void note(struct rule_findings *found, enum rule_outcome outcome, const char *format, ...)
{
    char text[sizeof found->texts[0]], *list = found->texts[outcome];
    va_list args;
    va_start(args, format);
    vsnprintf(text, sizeof text, format, args);
    va_end(args);
    found->counts[outcome]++;
    if (*list && strlen(list) + strlen("; ") + strlen(text) >= sizeof text)
        return;
    text_append(list, sizeof text, "%s%s", *list ? "; " : "", text);
    found->listed[outcome]++;
}

static void note_unmeasured(struct rule_findings *found, const json_t *figures, const char *name)
{
    const char *problem = figure_problem(figures, name);
    note(found, RULE_UNJUDGED,
         *problem ? "%s could not be measured (%s)" : "%s could not be measured%s", name, problem);
}

static void add_list(const struct rule_findings *found, enum rule_outcome outcome,
                     struct check_result *result)
{
    if (found->counts[outcome])
        check_add(result, "%s%s", *result->message ? "; " : "", found->texts[outcome]);
    if (found->counts[outcome] > found->listed[outcome])
        check_add(result, "; and %zu more", found->counts[outcome] - found->listed[outcome]);
}

static void conclude(const struct rule_findings *found, struct check_result *result)
{
    const size_t *counts = found->counts;
    const size_t judged = counts[RULE_BROKEN] + counts[RULE_HELD];
    *result = (struct check_result){
        .id = result->id,
        .status = counts[RULE_BROKEN]     ? STATUS_FAIL
                  : counts[RULE_UNJUDGED] ? STATUS_WARN
                                          : STATUS_PASS,
        .measured = value_number(judged ? (double)counts[RULE_BROKEN] : NAN),
        .expected = value_number(0),
        .count = counts[RULE_BROKEN],
        .coverage = judged ? 1 : 0,
        .unjudged = !judged,
        .incomplete = !counts[RULE_BROKEN] && counts[RULE_UNJUDGED],
    };
    add_list(found, RULE_BROKEN, result);
    add_list(found, RULE_UNJUDGED, result);
    if (result->status == STATUS_PASS && judged == 1)
        add_list(found, RULE_HELD, result);
    else if (result->status == STATUS_PASS)
        check_add(result, "all %zu figures are within their bounds", judged);
}

bool gate_check_names(const struct gate_options *gate, json_t *figures, struct error *err)
{
    for (size_t i = 0; i < gate->limits.count + gate->drifts.count; i++) {
        struct limit_rule limit;
        struct drift_rule drift;
        const bool is_limit = i < gate->limits.count;
        if (is_limit)
            limit_parse(gate->limits.texts[i], &limit, err);
        else
            drift_parse(gate->drifts.texts[i - gate->limits.count], &drift, err);
        if (!figure_check_name(figures, is_limit ? limit.name : drift.name, err)) {
            error_prefix(err, is_limit ? "--limit" : "--drift");
            return false;
        }
    }
    return true;
}

void judge_limits(const struct gate_options *gate, const json_t *figures,
                  struct check_result *result)
{
    struct rule_findings found = {0};
    for (size_t i = 0; i < gate->limits.count; i++) {
        const char *text = gate->limits.texts[i], *bounds = strpbrk(text, "<>=");
        struct limit_rule limit;
        limit_parse(text, &limit, &(struct error){""});
        const double value = figure_value(figures, limit.name);
        if (isnan(value))
            note_unmeasured(&found, figures, limit.name);
        else if (limit_holds(&limit, value))
            note(&found, RULE_HELD, "%s is %.10g (%s)", limit.name, value,
                 bounds + (*bounds == '='));
        else
            note(&found, RULE_BROKEN, "%s is %.10g, and must be %s", limit.name, value,
                 bounds + (*bounds == '='));
    }
    conclude(&found, result);
}

static void judge_drift(const char *text, const json_t *figures, const json_t *earlier,
                        struct rule_findings *found)
{
    struct drift_rule drift;
    drift_parse(text, &drift, &(struct error){""});
    const double value = figure_value(figures, drift.name), was = figure_value(earlier, drift.name);
    if (isnan(value))
        note_unmeasured(found, figures, drift.name);
    else if (isnan(was))
        note(found, RULE_UNJUDGED, "the baseline has no %s", drift.name);
    else if (drift_holds(&drift, was, value))
        note(found, RULE_HELD, "%s is %.10g and was %.10g", drift.name, value, was);
    else
        note(found, RULE_BROKEN, "%s is %.10g and was %.10g, but may drift by only %g%s",
             drift.name, value, was, drift.amount, drift.is_percent ? " %" : "");
}

void judge_baseline(const struct gate_options *gate, const json_t *figures,
                    const struct baseline_entry *entry, struct check_result *result)
{
    struct rule_findings found = {0};
    if (entry->match == MATCH_NEW)
        note(&found, RULE_UNJUDGED, "this capture is new: %s does not have it",
             gate->baseline_path);
    else if (entry->match == MATCH_AMBIGUOUS)
        note(&found, RULE_UNJUDGED, "%s has several captures of this name, in other folders",
             gate->baseline_path);
    else if (!gate->drifts.count)
        note(&found, RULE_UNJUDGED, "no figure was compared: name them with --drift NAME=10%%");
    else if (entry->match == MATCH_ONLY)
        note(&found, RULE_UNJUDGED,
             "this capture is new, and was compared with the baseline's only one, %s",
             entry->source);
    for (size_t i = 0; entry->figures && i < gate->drifts.count; i++)
        judge_drift(gate->drifts.texts[i], figures, entry->figures, &found);
    conclude(&found, result);
}
