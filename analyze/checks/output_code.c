/* output-code: the data bears out the code, the inversion and the standard pair's place. */
#include "analyze/check.h"
#include "analyze/stats/still_bus.h"

struct output_code_check {
    struct place start;
    struct still_bus bus;
};

static void add_coding(struct check_result *result, enum output_code code, enum inversion invert,
                       int standard_row, bool has_obp)
{
    static const char *const inversions[] = {"", ", LINV", ", MINV", ", LINV and MINV"};
    check_add(result, "%s%s", code_names[code], inversions[invert]);
    if (code & CODE_DIFF && has_obp)
        check_add(result, ", standard pair at OBP+%d", standard_row);
}

static void add_state(struct check_result *result, const struct chip_state *state, bool has_obp)
{
    add_coding(result, (enum output_code)state->value[SETTING_CODE],
               (enum inversion)state->value[SETTING_INVERT], state->value[SETTING_STANDARD_ROW],
               has_obp);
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

static void judge(void *state, const struct check_context *context, const struct results *results,
                  struct check_result *result)
{
    const struct stream_params *params = context->params;
    const struct output_code_check *check = state;
    const struct code_evidence *evidence = &params->evidence;
    const struct chip_state *last = &results->totals.state;
    const enum output_code code = (enum output_code)last->value[SETTING_CODE];
    const bool has_obp = pin_in(params->map.connected, PIN_OBP);
    if (chip_state_is_given(last, SETTING_CODE))
        result->expected = value_text(code_names[code]);
    if (!evidence->contradicts && still_bus_report(&check->bus, context, results, result))
        return;
    if (evidence->contradicts) {
        check_say(result, STATUS_FAIL, "the data is ");
        add_coding(result, evidence->code, evidence->invert, evidence->standard_row, has_obp);
        check_add(result, ", but it is being read as ");
        add_state(result, last, has_obp);
        check_add(result, ". Check the output settings that the firmware writes, or leave out "
                          "--code, --invert and --standard-row to have them detected");
        result->measured = value_text(code_names[evidence->code]);
        result->first = check->start;
        result->count = 1;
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
        add_state(result, last, has_obp);
        check_add(result, ": capture a lit scene with OBP and PBLK%s",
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
        add_state(result, last, has_obp);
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
