/* output-code: the data bears out the code, the inversion and the standard pair's place. */
#include "analyze/check.h"
#include "analyze/stats/still_bus.h"
#include "decode/rows/coding.h"

struct output_code_check {
    struct place start;
    struct still_bus bus;
};

static void add_coding(struct check_result *result, const struct stream_params *params,
                       const struct chip_state *state)
{
    coding_append_words(result->message, sizeof result->message, state,
                        pin_in(params->map.connected, PIN_OBP));
}

static void note_start(void *state, const struct check_context *context, const struct rows *rows)
{
    struct place *start = &((struct output_code_check *)state)->start;
    if (!start->known && rows->count)
        *start = place_in_rows(context->params, rows, 0);
}

static void see_line(void *state, const struct check_context *context,
                     const struct line_summary *line)
{
    still_bus_see(&((struct output_code_check *)state)->bus, context, line);
}

static void report_contradiction(const struct stream_params *params, const struct chip_state *fit,
                                 const struct chip_state *in_use, struct check_result *result)
{
    add_coding(result, params, fit);
    check_add(result, ", but it is being read as ");
    add_coding(result, params, in_use);
    result->measured = value_text(code_names[fit->value[SETTING_CODE]]);
}

static void report_change(const struct stream_params *params, const struct code_change *change,
                          struct check_result *result)
{
    const char *when = change->is_placed ? "from here on" : "here, and perhaps earlier,";
    if (change->evidence.misfit == MISFIT_NOISE) {
        /* Without blanking or black, full-scale noise at the input would look the same. */
        check_say(result, change->is_placed ? STATUS_FAIL : STATUS_WARN,
                  "%s no output code fits: the words are as good as random. The outputs may be "
                  "off, or the analyser out of step",
                  when);
    } else {
        check_say(result, STATUS_FAIL, "the output code changes: %s the data is ", when);
        report_contradiction(params, &change->evidence.fit, &change->in_use, result);
        check_add(result,
                  ". The chip may have been reset, or written to by a port that was not captured");
    }
    result_locate(result, place_at_tick(params, change->row, change->tick), 1);
}

static void report_misfit(const struct stream_params *params, struct check_result *result)
{
    if (params->evidence.misfit != MISFIT_NOISE) {
        check_say(result, STATUS_FAIL, "no output code fits: the nearest is ");
        add_coding(result, params, &params->evidence.fit);
        check_add(result,
                  ", but %s. The usual causes are a faulty data line, a wrong pin map or number "
                  "format, or lost clocks",
                  params->evidence.misfit == MISFIT_LANES
                      ? "its differences do not lead back to one blank level"
                      : "it puts both blanking and black at levels that the chip cannot give");
        return;
    }
    /* Full-scale noise at the input would at least leave blanking and black quiet. */
    const bool has_quiet_rows = params->map.connected & (PIN_BIT(PIN_OBP) | PIN_BIT(PIN_PBLK));
    check_say(result, has_quiet_rows ? STATUS_FAIL : STATUS_SKIP,
              "no output code fits: the words are as good as random. The usual causes are a wrong "
              "pin map or number format, or outputs that are off");
}

static void judge(void *state, const struct check_context *context, const struct results *results,
                  struct check_result *result)
{
    const struct stream_params *params = context->params;
    const struct output_code_check *check = state;
    const struct code_evidence *evidence = &params->evidence;
    const struct chip_state *last = &results->totals.state;
    const enum output_code code = (enum output_code)last->value[SETTING_CODE];
    if (chip_state_is_given(last, SETTING_CODE))
        result->expected = value_text(code_names[code]);
    if (!evidence->contradicts && still_bus_report(&check->bus, context, results, result))
        return;
    if (evidence->misfit) {
        report_misfit(params, result);
        if (result->status == STATUS_FAIL)
            result_locate(result, check->start, 1);
    } else if (evidence->contradicts) {
        check_say(result, STATUS_FAIL, "the data is ");
        report_contradiction(params, &evidence->fit, last, result);
        check_add(result, ". Check the output settings that the firmware writes, or leave out "
                          "--code, --invert, --standard-row and --diff-sign to have them detected");
        result_locate(result, check->start, 1);
    } else if (results->totals.code_change.found) {
        report_change(params, &results->totals.code_change, result);
    } else if (!evidence->weighed && (params->state.value[SETTING_TEST] ||
                                      !params->chip.has_inversion || params->chip.any_bus)) {
        check_say(
            result, STATUS_SKIP, "%s",
            params->state.value[SETTING_TEST] ? "the test pattern hides the code: capture a picture"
            : params->chip.any_bus ? "nothing is assumed of a generic bus: --code auto detects it"
                                   : "this converter has no output code to choose");
    } else if (!evidence->confirms ||
               (params->chip.has_coder ? !last->from[SETTING_CODE] : !evidence->invert_sure)) {
        check_say(result, STATUS_SKIP, "the data does not decide, so it is read as ");
        add_coding(result, params, last);
        check_add(result, ": capture two whole video lines of a lit scene, with OBP and PBLK%s",
                  last->from[SETTING_CODE] ? "" : ", or give --code and --invert");
    } else if (code & CODE_DIFF && results->totals.unknown_rows == results->totals.rows) {
        result->measured = value_text(code_names[code]);
        check_say(result, STATUS_SKIP,
                  "the data is %s, which cannot be decoded without a standard "
                  "pair: capture OBP",
                  code_names[code]);
    } else {
        result->measured = value_text(code_names[code]);
        check_say(result, STATUS_PASS, "%s", "");
        add_coding(result, params, last);
        if (!evidence->invert_sure)
            check_add(result, "; no level shows the inversion: see --invert");
    }
}

const struct check check_output_code = {
    .id = "output-code",
    .help = "the data bears out the output code and the inversion",
    .cause_rank = CAUSE_CODING,
    .state_bytes = sizeof(struct output_code_check),
    .reads_codes = true,
    .rows = note_start,
    .line = see_line,
    .judge = judge,
};
