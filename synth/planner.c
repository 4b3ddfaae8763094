#include "synth/planner.h"

#include "base/mem.h"
#include "base/units.h"
#include "synth/events.h"
#include "synth/model/registers.h"

#include <math.h>

enum {
    LINE_ROWS = 780,
    BLANK_ROWS = 60,
    DARK_ROWS = 60,
    OBP_AFTER_BLANK_ROWS = 24,
    OBP_ROWS = 10,
    WIDTH_MIN = 64,
    DEFAULT_WIDTH_MIN = 400,
    SIDE_MAX = 8192,
    HEIGHT = 120,
    CYCLE_ROWS_MIN = 1 << 18,
    SAMPLES_PER_CLOCK_MAX = 10000,
    RAW_CLOCK_BIT = 12,
    ADC_BITS = 10,
    ADC_PIPELINE_CLOCKS = 4,
};

#define ROWS_MAX 1e15
#define PINS_LINE ((pin_set)(PIN_BIT(PIN_OBP) | PIN_BIT(PIN_PBLK)))
#define PINS_RAW ((pin_set)(PIN_BIT(PIN_CLOCK) | PINS_LINE | PIN_BIT(PIN_MARK)))

static int default_black(const struct chip *chip)
{
    const struct chip_clamp *clamp = &chip->clamp;
    const int usual = (1 << chip->bits) / 32;
    const bool ranged = clamp->range_min_lsb != 0 || clamp->range_max_lsb != 0;
    if (ranged && (usual < clamp->range_min_lsb + 2 || usual > clamp->range_max_lsb - 2))
        return (int)lround((clamp->range_min_lsb + clamp->range_max_lsb) / 2);
    return usual;
}

static bool plan_chip(struct synth_plan *plan, struct error *err)
{
    struct chip *chip = &plan->chip;
    if (!chip_resolve(&plan->options.chip, chip, &plan->state, err))
        return false;
    if (chip->bits == 0)
        chip_set_bits(chip, chip->any_bus ? RAW_CLOCK_BIT : ADC_BITS);
    if (chip->inputs[INPUT_CDS].pipeline_clocks == CHIP_UNSTATED)
        chip->inputs[INPUT_CDS].pipeline_clocks = ADC_PIPELINE_CLOCKS;
    int32_t *clamp = &plan->state.value[SETTING_CLAMP];
    if (chip->external_adc && plan->state.from[SETTING_CLAMP] == ORIGIN_DEFAULT)
        *clamp = default_black(chip);
    if (plan->state.from[SETTING_GAIN] == ORIGIN_DEFAULT)
        plan->state.value[SETTING_GAIN] = synth_part_of(chip)->gain;
    return (*clamp >= 0 && *clamp < 1 << chip->bits) ||
           FAIL(err, "a black level of %d does not fit %u bits; see --clamp and --bits", *clamp,
                chip->bits);
}

static bool plan_clock(struct synth_plan *plan, struct error *err)
{
    const struct synth_options *options = &plan->options;
    const struct chip_clock *limits = &plan->chip.clock;
    const double max_hz =
        plan->state.value[SETTING_LOW_POWER] ? limits->low_power_max_hz : limits->max_hz;
    plan->clock_hz = synth_part_of(&plan->chip)->clock_hz;
    plan->clock_hz = fmax(max_hz ? fmin(plan->clock_hz, max_hz) : plan->clock_hz, limits->min_hz);
    if (options->clock_hz)
        plan->clock_hz = options->clock_hz;
    for (unsigned i = 0; i < options->fault_count; i++) {
        const struct synth_fault *fault = &options->faults[i];
        if (fault->kind != SYNTH_CLOCK_FAST && fault->kind != SYNTH_CLOCK_SLOW)
            continue;
        const double beyond = fault->kind == SYNTH_CLOCK_FAST ? max_hz * 1.1 : limits->min_hz * 0.9;
        plan->clock_hz = fault->has_value ? fault->value : round(beyond);
        if (plan->clock_hz == 0)
            return FAIL(err, "--fault %s: --chip %s has no such limit; give =HZ",
                        synth_fault_specs[fault->kind].name, plan->chip.name);
    }
    plan->rate_hz = options->rate_hz ? options->rate_hz : 200e6;
    if (options->per_clock)
        plan->rate_hz = plan->clock_hz;
    const double period = plan->rate_hz / plan->clock_hz;
    if (period > SAMPLES_PER_CLOCK_MAX || period < 1.0 / 16 || plan->clock_hz < 1 ||
        plan->clock_hz > 1e10)
        return FAIL(err,
                    "--rate %s and --clock %s: the model takes 1/16 to %d samples per clock, "
                    "and a clock of 1 Hz to 10 GHz",
                    units_si(plan->rate_hz, "S/s").text, units_si(plan->clock_hz, "Hz").text,
                    SAMPLES_PER_CLOCK_MAX);
    plan->period_q32 = (uint64_t)llround(ldexp(period, 32));
    return true;
}

static bool plan_output_timing(struct synth_plan *plan, struct error *err)
{
    const struct synth_options *options = &plan->options;
    const double period_ns = 1e9 / plan->clock_hz;
    plan->delay_ns = synth_number_or(options->delay_ns, NAN);
    plan->skew_ns = synth_number_or(options->skew_ns, fmin(3, period_ns / 8));
    plan->jitter_ns = synth_number_or(options->jitter_ns, fmin(0.15, period_ns / 100));
    if (plan->delay_ns < 0 || plan->delay_ns > 2 * period_ns)
        return FAIL(err, "--delay-ns goes from 0 to two clock periods, %.4g", 2 * period_ns);
    if (plan->skew_ns < 0 || plan->skew_ns > period_ns)
        return FAIL(err, "--skew-ns goes from 0 to the clock period, %.4g", period_ns);
    if (plan->jitter_ns < 0 || plan->jitter_ns > period_ns / 8)
        return FAIL(err, "--jitter-ns goes from 0 to an eighth of the clock period, %.4g",
                    period_ns / 8);
    return true;
}

/* Widens every pin to its group, and keeps those that the chip has. */
static pin_set whole_groups(const struct chip *chip, pin_set pins)
{
    static const pin_set groups[] = {PINS_PORT, PINS_CDS,
                                     PIN_BIT(PIN_TIED_A) | PIN_BIT(PIN_TIED_B)};
    for (size_t i = 0; i < COUNT_OF(groups); i++)
        if (pins & groups[i])
            pins |= groups[i];
    for (enum pin pin = 0; pin < PIN_COUNT; pin++)
        if (!chip->pin_names[pin])
            pins &= (pin_set)~PIN_BIT(pin);
    return pins;
}

static bool plan_pins(struct synth_plan *plan, struct error *err)
{
    const struct synth_options *options = &plan->options;
    pin_set added = options->pins_added;
    for (unsigned i = 0; i < options->fault_count; i++)
        added |= synth_fault_specs[options->faults[i].kind].needs;
    if (options->write_count || options->power_on)
        added |= PINS_PORT;
    for (enum pin pin = 0; pin < PIN_COUNT; pin++)
        if (pin_in(added, pin) && !whole_groups(&plan->chip, PIN_BIT(pin)))
            return FAIL(err, "the %s has no %s", plan->chip.title,
                        pin_in(PINS_PORT, pin) ? "serial port" : "such pins as --pins asks for");

    /* A bench signal runs unbroken, unless the pins or the standard pairs call for lines. */
    const bool bench = options->scene == SCENE_RAMP || options->scene == SCENE_SINE;
    const bool differential = plan->state.value[SETTING_CODE] & CODE_DIFF;
    const pin_set framing = PINS_LINE | PIN_BIT(PIN_MARK) | PIN_BIT(PIN_VD) | PINS_PORT;
    plan->framed = !bench || added & framing ||
                   (differential && plan->state.value[SETTING_INPUT] == INPUT_CDS);
    pin_set pins = PIN_BIT(PIN_CLOCK) | added;
    pins |= plan->framed ? PINS_LINE : differential ? PIN_BIT(PIN_OBP) : 0;
    pins |= options->scene == SCENE_PICTURE ? PIN_BIT(PIN_MARK) : 0;
    const pin_set dropped = options->pins_dropped | (options->per_clock ? PIN_BIT(PIN_CLOCK) : 0);
    plan->pins = whole_groups(&plan->chip, pins) & (pin_set)~whole_groups(&plan->chip, dropped);
    return !(options->per_clock && plan->pins & PINS_CDS) ||
           FAIL(err, "--per-clock cannot show the sampling pulses");
}

static bool plan_sample(struct synth_plan *plan, struct error *err)
{
    const unsigned stated_bytes = plan->options.sample_bytes;
    plan->default_layout =
        plan->chip.bits <= RAW_CLOCK_BIT && !(plan->pins & ~PINS_RAW) && stated_bytes != 1;
    unsigned used = plan->chip.bits;
    for (enum pin pin = 0; pin < PIN_COUNT; pin++)
        if (pin_in(plan->pins, pin))
            plan->position[pin] = plan->default_layout ? RAW_CLOCK_BIT + pin : used++;
    plan->sample_bytes = stated_bytes ? stated_bytes : used <= 16 ? 2 : 4;
    return (plan->sample_bytes <= 8 && used <= 8 * plan->sample_bytes) ||
           FAIL(err, "--sample-bytes: %u lines need from %u to 8", used, (used + 7) / 8);
}

static unsigned even(unsigned rows)
{
    return rows + rows % 2;
}

static bool plan_frame(struct synth_plan *plan, struct error *err)
{
    const struct chip *chip = &plan->chip;
    const struct synth_options *options = &plan->options;
    struct synth_frame *frame = &plan->frame;
    const int pipeline = chip->inputs[INPUT_CDS].pipeline_clocks;
    const int delay = MAX(pipeline, MAX(chip->blank.start_clocks, chip->blank.end_clocks));
    const unsigned before_obp = (unsigned)(OBP_AFTER_BLANK_ROWS + delay - pipeline);
    frame->blank_rows = even(MAX(MAX(BLANK_ROWS, (unsigned)delay + 20), synth_events_room(plan)));
    frame->obp_first = frame->blank_rows + even(before_obp);
    frame->obp_rows = (unsigned)MAX(OBP_ROWS, chip->obp.longer_than_clocks + 2);
    const unsigned window = (unsigned)MAX((int)frame->obp_rows, chip->clamp.window_last + 1);
    frame->dark_rows = even(MAX(DARK_ROWS, before_obp + window + 20));

    const unsigned margin = frame->blank_rows + frame->dark_rows;
    frame->width = margin + DEFAULT_WIDTH_MIN <= LINE_ROWS ? LINE_ROWS - margin
                                                           : LINE_ROWS - BLANK_ROWS - DARK_ROWS;
    if (options->width)
        frame->width = options->width;
    frame->height = options->height ? options->height : HEIGHT;
    if (frame->width < WIDTH_MIN || frame->width > SIDE_MAX || frame->width % 2)
        return FAIL(err, "--width is an even number from %d to %d", WIDTH_MIN, SIDE_MAX);
    if (frame->height > SIDE_MAX)
        return FAIL(err, "--height is at most %d", SIDE_MAX);
    frame->line_rows = margin + frame->width;
    frame->mark_rows = MIN(40, frame->width / 4);
    frame->mark_first = frame->line_rows - frame->mark_rows - MIN(50, frame->width / 2);
    frame->lines = frame->height + PLAN_BLANK_LINES;
    frame->rows = (uint64_t)frame->lines * frame->line_rows;
    return true;
}

/* Bends the period, by a few parts in a million, so that a cycle is a whole number of samples. */
static void plan_cycle(struct synth_plan *plan)
{
    const uint64_t frame_rows = plan->frame.rows;
    plan->cycle_rows = (CYCLE_ROWS_MIN + frame_rows - 1) / frame_rows * frame_rows;
    const uint64_t samples = (synth_plan_samples(plan, 2 * plan->cycle_rows) + 1) / 2;
    plan->period_q32 =
        (uint64_t)((((unsigned __int128)samples << 32) + plan->cycle_rows - 1) / plan->cycle_rows);
}

/* Leaves `rows` 0 where no length is stated. */
static bool plan_length(struct synth_plan *plan, struct error *err)
{
    const struct synth_options *options = &plan->options;
    const double idle = (double)options->idle_rows;
    const double stored = floor((double)options->bytes / plan->sample_bytes) - !options->per_clock;
    const struct {
        bool stated;
        double rows;
    } lengths[] = {
        {options->rows != 0, (double)options->rows},
        {options->lines != 0, idle + (double)options->lines * plan->frame.line_rows},
        {options->frames != 0, idle + (double)options->frames * (double)plan->frame.rows},
        {options->bytes != 0, floor(ldexp(stored, 32) / (double)plan->period_q32)},
        {options->duration_s != 0, round(options->duration_s * plan->clock_hz)},
        {options->endless, 1},
    };
    for (size_t i = 0; i < COUNT_OF(lengths); i++) {
        if (!lengths[i].stated)
            continue;
        if (plan->rows)
            return FAIL(err, "give one length only: --rows, --lines, --frames, --bytes, --duration "
                             "or --endless");
        if (lengths[i].rows < 1 || lengths[i].rows > ROWS_MAX)
            return FAIL(err, "the length must be from 1 to %g rows", ROWS_MAX);
        plan->rows = options->endless ? PLAN_ENDLESS : (uint64_t)lengths[i].rows;
    }
    return idle <= ROWS_MAX || FAIL(err, "--idle is at most %g rows", ROWS_MAX);
}

static bool check_signal(const struct synth_options *options, struct error *err)
{
    const struct {
        const char *name;
        double value, max;
    } figures[] = {
        {"amplitude", options->amplitude.value, 2},
        {"noise", options->noise_lsb.value, 4096},
        {"interference-lsb", options->interference_lsb.value, 65535},
        {"dnl", options->dnl_lsb, 1},
        {"inl", options->inl_lsb, 256},
    };
    for (size_t i = 0; i < COUNT_OF(figures); i++)
        if (!(figures[i].value >= 0 && figures[i].value <= figures[i].max))
            return FAIL(err, "--%s goes from 0 to %g", figures[i].name, figures[i].max);
    if (options->interference_lsb.given && options->interference_hz == 0)
        return FAIL(err, "--interference-lsb needs --interference-hz");
    if (options->harmonic_count && options->scene != SCENE_SINE)
        return FAIL(err, "--harmonics needs --scene sine");
    return options->scene == SCENE_SINE || options->scene == SCENE_RAMP ||
           (options->tone_hz == 0 && !options->overdrive) ||
           FAIL(err, "--tone-hz and --overdrive need --scene sine or ramp");
}

bool synth_plan_make(struct synth_plan *plan, const struct synth_options *options,
                     struct error *err)
{
    *plan = (struct synth_plan){.options = *options};
    if (!check_signal(options, err) || !plan_chip(plan, err) || !plan_clock(plan, err) ||
        !plan_output_timing(plan, err) || !plan_pins(plan, err) || !plan_sample(plan, err) ||
        !synth_events_take_faults(plan, err) || !plan_frame(plan, err))
        return false;
    if (options->loop || options->endless)
        plan_cycle(plan);
    return plan_length(plan, err) && synth_events_place(plan, err);
}
