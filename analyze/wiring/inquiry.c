#include "analyze/wiring/inquiry.h"

bool inquiry_obeys(const struct inquiry *inquiry, enum setting setting, int value)
{
    const struct chip_state *state = inquiry->scene.state;
    return !chip_state_is_given(state, setting) || state->value[setting] == value;
}

size_t inquiry_codings(const struct inquiry *inquiry, bool obedient, struct reading *codings)
{
    const struct chip *chip = &inquiry->scene.params->chip;
    const int32_t *value = inquiry->scene.state->value;
    const bool is_open = !chip->any_bus || inquiry->scene.params->options->chip.detect_code;
    size_t count = 0;
    for (int code = 0; code < CODE_COUNT; code++)
        for (int invert = 0; invert < INVERT_COUNT; invert++)
            if ((code == value[SETTING_CODE] || (is_open && chip->has_coder)) &&
                (invert == value[SETTING_INVERT] || (is_open && chip->has_inversion)) &&
                (!obedient || (inquiry_obeys(inquiry, SETTING_CODE, code) &&
                               inquiry_obeys(inquiry, SETTING_INVERT, invert))))
                codings[count++] = (struct reading){.code = (enum output_code)code,
                                                    .invert = (enum inversion)invert};
    return count;
}

struct reading *inquiry_readings(const struct inquiry *inquiry, size_t *count)
{
    struct reading codings[CODINGS_MAX];
    const size_t coding_count = inquiry_codings(inquiry, true, codings);
    struct reading *readings = mem_zeroed(coding_count * inquiry->fault_count, sizeof *readings);
    *count = 0;
    for (size_t i = 0; i < inquiry->fault_count; i++) {
        if (census_allows_from(&inquiry->census, &inquiry->scene, inquiry->faults[i]))
            continue;
        for (size_t n = 0; n < coding_count; n++) {
            readings[*count] = codings[n];
            readings[(*count)++].fault = inquiry->faults[i];
        }
    }
    return readings;
}
