#include "analyze/settings.h"

#include "analyze/check.h"

#include <math.h>
#include <string.h>

static void add(struct results *results, const char *name, struct value value, enum origin from)
{
    if (results->setting_count < RESULT_SETTINGS_MAX)
        results->settings[results->setting_count++] = (struct result_setting){name, value, from};
}

static void add_named(struct results *results, const struct chip_state *state, enum setting setting,
                      const char *const *names)
{
    add(results, setting_names[setting], value_text(names[state->value[setting]]),
        state->from[setting]);
}

static enum origin stated_or(bool stated, enum origin otherwise)
{
    return stated ? ORIGIN_OPTION : otherwise;
}

static void list_timing(const struct stream_params *params, struct results *results)
{
    const struct decoder_options *options = params->options;
    if (results->rate_hz > 0)
        add(results, "rate", value_number(results->rate_hz),
            stated_or(options->capture.rate_hz > 0, ORIGIN_DETECTED));
    if (options->clock_hz > 0)
        add(results, "clock", value_number(options->clock_hz), ORIGIN_OPTION);
    if (!params->map.per_clock) {
        add(results, "edge", value_text(options->falling_edge ? "falling" : "rising"),
            stated_or(options->falling_edge, ORIGIN_DEFAULT));
        add(results, "phase",
            value_number(floor((double)params->phase_ticks / params->time.sample_period_ticks)),
            stated_or(options->phase_unit != PHASE_AUTO,
                      params->eye.total ? ORIGIN_DETECTED : ORIGIN_DEFAULT));
    }
    if (options->skew_rows)
        add(results, "skew", value_number(options->skew_rows), ORIGIN_OPTION);
}

/* The input shows only in the pipeline delay, which takes the whole capture to measure. */
static void detect_input(const struct stream_params *params, const struct results *results,
                         struct chip_state *state)
{
    const struct chip_input *direct = &params->chip.inputs[INPUT_ADC];
    for (size_t i = 0; direct->present && !state->from[SETTING_INPUT] && i < results->check_count;
         i++) {
        const struct check_result *check = &results->checks[i];
        if (check->id == check_pipeline_delay.id && check->status == STATUS_PASS &&
            check->expected.number == direct->pipeline_clocks) {
            state->value[SETTING_INPUT] = INPUT_ADC;
            state->from[SETTING_INPUT] = ORIGIN_DETECTED;
        }
    }
}

void settings_list(const struct stream_params *params, struct results *results)
{
    static const char *const levels[] = {"low", "high"}, *const answers[] = {"no", "yes"};
    static const enum setting modes[] = {SETTING_TEST, SETTING_STANDBY, SETTING_SLEEP,
                                         SETTING_RESET, SETTING_LOW_POWER};
    struct chip_state state = results->totals.state;
    detect_input(params, results, &state);
    results->setting_count = 0;
    add(results, "chip", value_text(params->chip.name),
        stated_or(params->options->chip.name, ORIGIN_DEFAULT));
    add_named(results, &state, SETTING_CODE, code_names);
    add_named(results, &state, SETTING_INVERT, inversion_names);
    if (state.value[SETTING_CODE] & CODE_DIFF) {
        add(results, setting_names[SETTING_STANDARD_ROW],
            value_number(state.value[SETTING_STANDARD_ROW]), state.from[SETTING_STANDARD_ROW]);
        add_named(results, &state, SETTING_DIFF_REVERSED, diff_sign_names);
    }
    if (state.from[SETTING_BLANK_WORD])
        add_named(results, &state, SETTING_BLANK_WORD, blank_word_names);
    if (params->chip.inputs[INPUT_ADC].present)
        add_named(results, &state, SETTING_INPUT, input_names);
    add(results, setting_names[SETTING_CLAMP],
        value_number(state.from[SETTING_CLAMP] ? (double)state.value[SETTING_CLAMP] : NAN),
        state.from[SETTING_CLAMP]);
    if (pin_in(params->map.connected, PIN_OBP))
        add_named(results, &state, SETTING_OBP_HIGH, levels);
    if (pin_in(params->map.connected, PIN_PBLK))
        add_named(results, &state, SETTING_PBLK_HIGH, levels);
    for (size_t i = 0; i < sizeof modes / sizeof *modes; i++)
        if (state.value[modes[i]])
            add_named(results, &state, modes[i], answers);
    list_timing(params, results);
}
