#include "lib/warnings.h"

#include "base/mem.h"
#include "base/text.h"
#include "base/units.h"
#include "lib/bus_choice.h"

#include <string.h>

static struct error *warnings_add(struct warnings *warnings)
{
    return &warnings->items[warnings->count++];
}

static void doubt_code(const struct stream_params *params, const struct code_change *change,
                       struct warnings *warnings)
{
    const struct code_evidence *evidence = &params->evidence;
    const char *code = code_names[params->state.value[SETTING_CODE]];
    const char *invert = inversion_names[params->state.value[SETTING_INVERT]];
    const int32_t *fit = evidence->fit.value;
    if (evidence->misfit) {
        error_set(warnings_add(warnings),
                  "no output code fits the data, so these codes, read as --code %s --invert %s, "
                  "are probably wrong; verify says more",
                  code, invert);
    } else if (evidence->contradicts) {
        struct error *warning = warnings_add(warnings);
        error_set(warning, "the data fits --code %s --invert %s", code_names[fit[SETTING_CODE]],
                  inversion_names[fit[SETTING_INVERT]]);
        if (fit[SETTING_CODE] & CODE_DIFF)
            text_append(warning->text, sizeof warning->text, " --standard-row %d%s",
                        fit[SETTING_STANDARD_ROW],
                        fit[SETTING_DIFF_REVERSED]                   ? " --diff-sign plus"
                        : params->state.value[SETTING_DIFF_REVERSED] ? " --diff-sign minus"
                                                                     : "");
        text_append(warning->text, sizeof warning->text,
                    " clearly better than the stated setting, which was used (--code %s "
                    "--invert %s); leave those options out to have them detected",
                    code, invert);
    } else if (change->found) {
        error_set(warnings_add(warnings),
                  "the output code no longer fits the data at row %s, so the codes there are "
                  "wrong; verify says more",
                  units_count(change->row).text);
    } else if (evidence->weighed && !evidence->code_sure) {
        error_set(warnings_add(warnings),
                  "the data does not decide the output code, so it was read as %s: give --code%s",
                  code, evidence->invert_sure ? "" : " and --invert");
    } else if (evidence->weighed && !evidence->invert_sure) {
        error_set(warnings_add(warnings),
                  "the data does not decide the inversion, so it was read as --invert %s: "
                  "give --invert",
                  invert);
    } else if (params->state.value[SETTING_CODE] & CODE_DIFF &&
               pin_in(params->map.connected, PIN_OBP) &&
               !params->state.from[SETTING_DIFF_REVERSED]) {
        error_set(warnings_add(warnings),
                  "the data does not decide the sign of the difference, so it was read as "
                  "--diff-sign %s: give --diff-sign",
                  params->state.value[SETTING_DIFF_REVERSED] ? "plus" : "minus");
    }
}

static void doubt_map(const struct map_findings *findings, struct warnings *warnings)
{
    if (!findings->guessed_order && !findings->faults.count)
        return;
    struct error *warning = warnings_add(warnings);
    error_set(warning, "%s", "");
    findings_append(findings, warning->text, sizeof warning->text);
}

static void doubt_rows(const struct stream_params *params, const struct decoder_totals *totals,
                       struct warnings *warnings)
{
    const int32_t code = totals->state.value[SETTING_CODE];
    if (totals->rows && totals->unknown_rows == totals->rows && code & CODE_DIFF)
        error_set(warnings_add(warnings),
                  "every row is unknown: the %s code cannot be undone without the standard pair "
                  "that follows OBP; capture OBP and name it with --map OBP=CHANNEL, or give "
                  "--code binary for the bus words as they are",
                  code_names[code]);
    else if (totals->rows && totals->unknown_rows == totals->rows)
        error_set(warnings_add(warnings),
                  "every row is unknown: the bus is never driven (x or z levels, standby, or %s "
                  "active); check --map",
                  params->chip.pin_names[PIN_OUTPUT_OFF] ? params->chip.pin_names[PIN_OUTPUT_OFF]
                                                         : "the output enable");
}

static void doubt_packets(const struct packet_stats *packets, struct warnings *warnings)
{
    const struct {
        uint64_t count;
        const char *what;
    } losses[] = {{packets->lost, "packets lost"},
                  {packets->truncated, "packets cut short"},
                  {packets->kernel_drops, "packets dropped by the kernel"},
                  {packets->restarts, "restarts of the sender"}};
    char list[256] = "";
    for (size_t i = 0; i < COUNT_OF(losses); i++)
        if (losses[i].count)
            text_append(list, sizeof list, "%s%s: %s", *list ? ", " : "", losses[i].what,
                        units_count(losses[i].count).text);
    if (*list)
        error_set(warnings_add(warnings), "the stream is not whole (%s); verify says where", list);
    else if (packets->present && !packets->counted)
        error_set(warnings_add(warnings), "lost packets cannot be seen without --counter");
}

void warnings_find(const struct stream_params *params, const struct decoder_totals *totals,
                   struct warnings *warnings)
{
    warnings->count = 0;
    warnings->count += bus_choice_is_open(params, warnings->items);
    doubt_map(&params->findings, warnings);
    doubt_code(params, &totals->code_change, warnings);
    doubt_rows(params, totals, warnings);
    doubt_packets(&totals->capture.packets, warnings);
}

void warnings_name_failures(const struct judgement *judgement, struct warnings *warnings)
{
    char ids[256] = "";
    for (size_t i = 0; i < judgement->check_count; i++) {
        const char *id = judgement->checks[i].result.id;
        if (!judgement->checks[i].ok && !judged_check_decides_measurement(&judgement->checks[i]))
            text_append(ids, sizeof ids, "%s%s", *ids ? ", " : "", id);
    }
    if (*ids)
        error_set(warnings_add(warnings), "this capture does not pass %s; verify says why", ids);
}
