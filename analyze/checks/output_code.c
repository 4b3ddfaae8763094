/* output-code: the data bears out the code, the inversion and the standard pair's place. */
#include "analyze/check.h"
#include "analyze/stats/histogram.h"

enum { STILL_ROWS_MIN = 256 };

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
    struct place *start = state;
    if (!start->known && rows->count)
        *start = place_in_rows(context->params, rows, 0);
}

/* A converter has noise, but a simulation of the dark has none: only a rail is odd. */
static bool report_still_bus(const struct stream_params *params, const struct results *results,
                             struct check_result *result)
{
    if (params->chip.any_bus || results->totals.state.value[SETTING_TEST])
        return false;
    const struct code_stats stats = histogram_region_stats(&results->histogram, REGIONS_ALL);
    if (!stats.count && results->totals.rows >= STILL_ROWS_MIN &&
        !(results->totals.state.value[SETTING_CODE] & CODE_DIFF)) {
        check_say(result, STATUS_WARN,
                  "no row has a known code: the bus is x or z, or the outputs "
                  "are off throughout. Check output enable, standby and reset");
        return true;
    }
    if (stats.count < STILL_ROWS_MIN || stats.min != stats.max ||
        (stats.min != 0 && stats.min != results->histogram.codes - 1))
        return false;
    check_say(result, STATUS_WARN,
              "every code is %u, as if nothing drove the bus. Check the data probes, the "
              "converter's supply, output enable and standby, and that its input is in range",
              (unsigned)stats.min);
    return true;
}

static void judge(void *state, const struct check_context *context, const struct results *results,
                  struct check_result *result)
{
    const struct stream_params *params = context->params;
    const struct code_evidence *evidence = &params->evidence;
    const struct chip_state *last = &results->totals.state;
    const enum output_code code = (enum output_code)last->value[SETTING_CODE];
    const bool has_obp = pin_in(params->map.connected, PIN_OBP);
    if (chip_state_is_given(last, SETTING_CODE))
        result->expected = value_text(code_names[code]);
    if (!evidence->contradicts && report_still_bus(params, results, result))
        return;
    if (evidence->contradicts) {
        check_say(result, STATUS_FAIL, "the data is ");
        add_coding(result, evidence->code, evidence->invert, evidence->standard_row, has_obp);
        check_add(result, ", but it is being read as ");
        add_state(result, last, has_obp);
        check_add(result, ". Check the output settings that the firmware writes, or leave out "
                          "--code, --invert and --standard-row to have them detected");
        result->measured = value_text(code_names[evidence->code]);
        result->first = *(const struct place *)state;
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
    .state_bytes = sizeof(struct place),
    .reads_codes = true,
    .rows = note_start,
    .judge = judge,
};
