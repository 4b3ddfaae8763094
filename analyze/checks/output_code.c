/* output-code: the data bears out the code, the inversion and the standard pair's place. */
#include "analyze/check.h"
#include "analyze/stats/still_bus.h"
#include "decode/rows/coding.h"

#include <math.h>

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

static void add_misfit(struct check_result *result, const struct stream_params *params,
                       const struct code_evidence *evidence)
{
    if (evidence->misfit == MISFIT_NOISE) {
        check_add(result, "no output code fits: the words are as good as random. The usual causes "
                          "are a wrong pin map or number format, or outputs that are off");
        return;
    }
    check_add(result, "no output code fits: the nearest is ");
    add_coding(result, params, &evidence->fit);
    check_add(result,
              ", but %s. The usual causes are a faulty data line, a wrong pin map or number "
              "format, or lost clocks",
              evidence->misfit == MISFIT_LANES
                  ? "its differences do not lead back to one blank level"
                  : "it puts both blanking and black at levels that the chip cannot give");
}

/* Without blanking or black, which would be quiet, full-scale noise at the input looks the same. */
static bool may_be_input(const struct stream_params *params, const struct code_evidence *evidence)
{
    return evidence->misfit == MISFIT_NOISE &&
           !(params->map.connected & (PIN_BIT(PIN_OBP) | PIN_BIT(PIN_PBLK)));
}

/* The start of the capture left open what later rows decide, which is no fault of the board. */
static bool corrects_default(const struct code_change *change)
{
    for (enum setting setting = 0; setting <= SETTING_BLANK_WORD; setting++)
        if (change->evidence.fit.value[setting] != change->in_use.value[setting])
            return !change->in_use.from[setting];
    return false;
}

static void report_change(const struct stream_params *params, const struct code_change *change,
                          struct check_result *result)
{
    const char *when = change->is_placed ? "from here on" : "here, and perhaps earlier,";
    if (change->evidence.misfit) {
        check_say(result, may_be_input(params, &change->evidence) ? STATUS_WARN : STATUS_FAIL,
                  "%s ", when);
        add_misfit(result, params, &change->evidence);
    } else if (corrects_default(change)) {
        check_say(result, STATUS_WARN, "later rows show that the data is ");
        report_contradiction(params, &change->evidence.fit, &change->in_use, result);
        check_add(result, ". State it with --invert, --standard-row, --diff-sign or --blank-word");
    } else {
        check_say(result, STATUS_FAIL, "the output code changes: %s the data is ", when);
        report_contradiction(params, &change->evidence.fit, &change->in_use, result);
        check_add(result,
                  ". The chip may have been reset, or written to by a port that was not captured");
    }
    result_locate(result, place_at_tick(params, change->row, change->tick), 1);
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
    if (!check->start.known) {
        check_say(result, STATUS_SKIP, "no row has come yet");
        return;
    }
    if (!evidence->contradicts && still_bus_report(&check->bus, context, results, result))
        return;
    if (evidence->misfit) {
        check_say(result, may_be_input(params, evidence) ? STATUS_SKIP : STATUS_FAIL, "%s", "");
        add_misfit(result, params, evidence);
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
        result->coverage = fmin(result->coverage, results->totals.code_coverage);
        if (!evidence->invert_sure)
            check_add(result, "; no level shows the inversion: see --invert");
        else if (code & CODE_DIFF && !last->from[SETTING_DIFF_REVERSED])
            check_add(result, "; nothing shows the sign: see --diff-sign");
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
