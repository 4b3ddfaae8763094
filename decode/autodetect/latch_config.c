#include "decode/autodetect/latch_config.h"

#include "base/text.h"
#include "base/units.h"

#include <math.h>

/* Below this many samples per clock, a closed eye is the analyser's fault rather than the board's.
 */
static const double samples_to_judge = 4;

/* Below this, a clock cannot be told from a faster one, unless it is in step at exactly two. */
static const double samples_least = 2.15;

/* The rate that any healthy board can be read at, per hertz of its clock. */
static const double samples_advised = 5;

/* Ringing moves a data line three times in a clock, but no converter moves each this often. */
enum { TOGGLES_PER_CLOCK_MAX = 8 };

static void start_config(struct stream_params *params, struct latch_config *config,
                         double sample_period_ticks)
{
    const struct capture_info *info = params->info;
    params->time = (struct timebase){info->tick_s, info->origin_s, sample_period_ticks};
    *config = (struct latch_config){.map = params->map,
                                    .info = info,
                                    .run = params->options->capture.run,
                                    .falling_edge = params->options->falling_edge,
                                    .sample_period_ticks = (int64_t)ceil(sample_period_ticks)};
}

bool latch_config_per_clock(struct stream_params *params, struct latch_config *config,
                            struct error *err)
{
    const struct capture_info *info = params->info;
    const double clock_hz = params->options->clock_hz;
    const bool tick_is_row = info->sample_bytes || info->per_clock || info->tick_s == 0;
    const double row_hz = clock_hz > 0 ? clock_hz : info->rate_hz;
    if (info->rows_in_doubt && clock_hz <= 0)
        return FAIL(err, "the table's times are uneven, so with ADCLK=none it is not clear what a "
                         "row is: give --row-kind clock if each is one sample, or --clock "
                         "FREQUENCY if they are the changes of a clocked bus");
    if (!tick_is_row && row_hz == 0)
        return FAIL(err, "the capture lists changes over time, so with ADCLK=none its rows need "
                         "--clock FREQUENCY; or map the clock with --map ADCLK=CHANNEL");
    double step = tick_is_row ? 1 : 1 / (row_hz * info->tick_s);
    if (step < 1 - 1e-9)
        return FAIL(err, "--clock %s is faster than the capture's time step of %s",
                    units_si(row_hz, "Hz").text, units_si(info->tick_s, "s").text);
    step = fabs(step - round(step)) < 1e-9 * step ? round(step) : step;
    start_config(params, config, step);
    if (tick_is_row && clock_hz > 0) {
        params->time.tick_s = 1 / clock_hz;
        params->time_from_clock = true;
    }
    params->period_ticks = config->period_ticks = config->step_ticks = step;
    params->clock_hz = params->time.tick_s > 0 ? 1 / (params->time.tick_s * step) : 0;
    return true;
}

static bool refuse_still_clock(const struct stream_params *params, struct error *err)
{
    char channel[256] = "";
    pinmap_append_source(params->info, &params->map.pins[PIN_CLOCK], channel, sizeof channel);
    return FAIL(err,
                "the clock never moves: ADCLK (channel %s) has no %s edge. Name the right channel "
                "with --map ADCLK=CHANNEL (`adcscope info` shows which move), or use --map "
                "ADCLK=none if there is one sample per clock",
                channel, params->options->falling_edge ? "falling" : "rising");
}

static bool refuse_low_rate(const struct stream_params *params, const char *sign, struct error *err)
{
    const double clock_hz =
        params->options->clock_hz > 0 ? params->options->clock_hz : params->chip.clock.max_hz;
    error_set(err, "the sample rate");
    if (params->info->rate_hz > 0)
        text_append(err->text, sizeof err->text, " of %s",
                    units_si(params->info->rate_hz, "S/s").text);
    text_append(err->text, sizeof err->text,
                " is too low: %s. Sample at least 3 and better %g times per clock", sign,
                samples_advised);
    if (clock_hz > 0)
        text_append(err->text, sizeof err->text, " (%s for %s)",
                    units_si(samples_advised * clock_hz, "S/s").text,
                    units_si(clock_hz, "Hz").text);
    text_append(err->text, sizeof err->text,
                ". If the analyser ran on ADCLK, use --map ADCLK=none; --phase N reads the bus "
                "regardless");
    return false;
}

/* A clock beyond half the sample rate shows as a slower one, but the data gives it away: its
 * lines move in successive samples. So do edges that ring. But such a clock launches a word within
 * any two sample periods, so a longer rest in each period rules it out, unless it is so small a
 * part of the period that a flat part of the picture would give it. */
static bool is_aliased(const struct timing_totals *timing, double samples_per_clock)
{
    const uint64_t one_in = samples_per_clock < 3 ? 50 : 8;
    const struct eye *eye = &timing->eye;
    const double rest_ticks =
        eye->period_ticks - eye_transitions(eye).length_ticks - eye->blur_ticks;
    return rest_ticks < fmax(2.25 * eye->sample_period_ticks, eye->period_ticks / 3) &&
           __builtin_popcount(timing->quick_lines) >= 3 &&
           one_in * timing->quick_toggles > timing->toggles;
}

static bool check_rate(const struct stream_params *params, const struct timing_totals *timing,
                       struct error *err)
{
    const struct decoder_options *options = params->options;
    const bool is_sampled = params->info->sample_bytes || params->info->rate_hz > 0;
    if (options->phase_unit != PHASE_AUTO || !is_sampled)
        return true;
    if (options->clock_hz > 0 && params->info->rate_hz > 0 &&
        params->info->rate_hz < 2 * options->clock_hz * (1 - TIMEBASE_ERROR))
        return refuse_low_rate(params, "that is under two samples per clock", err);
    const double samples =
        timing->all_ticks / (double)MAX(timing->periods, 1) / timing->sample_period_ticks;
    if (params->period_ticks > 0 && is_aliased(timing, samples))
        return refuse_low_rate(params,
                               "the data lines change several times in what shows as one clock, "
                               "unless ADCLK is mapped to the wrong channel",
                               err);
    if (params->chip.any_bus || timing->periods < 16)
        return true;
    if (params->period_ticks == 0 ? samples < samples_to_judge
                                  : samples > 2 && samples < samples_least)
        return refuse_low_rate(params, "the clock's pulses fall between the samples", err);
    if (params->eye.total && params->eye.open_ticks == 0 && samples < samples_to_judge)
        return refuse_low_rate(params, "the data lines are steady at no sample of the period", err);
    return true;
}

/* A slow pin, such as MARK or OBP, finds an eye wherever the picture is still. The strobe of a
 * generic bus may pick its words from among any number of others. */
static bool check_clock_channel(const struct stream_params *params,
                                const struct timing_totals *timing, struct error *err)
{
    const uint64_t toggles = timing->toggles / (timing->edges + 1);
    if (params->chip.any_bus || toggles <= (uint64_t)TOGGLES_PER_CLOCK_MAX * params->chip.bits)
        return true;
    char channel[256] = "";
    pinmap_append_source(params->info, &params->map.pins[PIN_CLOCK], channel, sizeof channel);
    return FAIL(err,
                "ADCLK (channel %s) is not the data's clock: the data lines move %s times for each "
                "of its pulses. Check its probe, name the right channel with --map ADCLK=CHANNEL "
                "(`adcscope info` shows which move), or use --map ADCLK=none if there is one "
                "sample per clock",
                channel, units_count(toggles).text);
}

/* Data that moves just after an edge was launched by the edge before, if the chip's delays suit
 * that better, as ADCIN's do under a fast clock. Its eye then lies a period later. */
static bool moves_after_next_edge(const struct stream_params *params)
{
    const struct eye *eye = &params->eye;
    const struct chip_input *input = &params->chip.inputs[params->state.value[SETTING_INPUT]];
    const double tick_ns = params->time.tick_s * 1e9;
    const bool is_simulated = !params->info->sample_bytes && params->info->rate_hz == 0;
    if (eye->open_ticks == 0 || tick_ns == 0 || input->hold_ns <= 0 ||
        (is_simulated && eye->moves[0] + eye->moves[EYE_BINS - 1] == eye->total))
        return false;
    const double period_ns = eye->period_ticks * tick_ns;
    const double delay_ns = eye->centre_ticks * tick_ns + period_ns / 2;
    return delay_ns < input->hold_ns && input->valid_ns > period_ns &&
           delay_ns + period_ns - input->valid_ns < input->hold_ns - delay_ns;
}

/* With no eye, the sample that the fewest moves lie next to. */
static int64_t least_moving_phase(const struct eye *eye)
{
    const int reach =
        (int)fmax(eye->sample_period_ticks / eye->period_ticks * EYE_BINS, EYE_BINS / 16.0);
    uint64_t least = UINT64_MAX;
    int best = 0;
    for (int centre = -EYE_BINS / 2; centre < EYE_BINS / 2; centre++) {
        uint64_t moves = 0;
        for (int bin = centre - reach; bin < centre + reach; bin++)
            moves += eye->moves[(unsigned)(bin + 2 * EYE_BINS) % EYE_BINS];
        if (moves < least) {
            least = moves;
            best = centre;
        }
    }
    return (int64_t)floor(best * eye->period_ticks / EYE_BINS);
}

static bool choose_phase(struct stream_params *params, struct error *err)
{
    const struct eye *eye = &params->eye;
    const struct decoder_options *options = params->options;
    const bool is_sampled = params->info->sample_bytes || params->info->rate_hz > 0;
    if (options->phase_unit == PHASE_SECONDS && params->time.tick_s == 0)
        return FAIL(err, "--phase in units of time needs the sample rate: give --rate");
    double phase;
    if (options->phase_unit == PHASE_SECONDS)
        phase = round(options->phase / params->time.tick_s);
    else if (options->phase_unit == PHASE_SAMPLES)
        phase = floor((options->phase + 0.5) * params->time.sample_period_ticks);
    else if (eye->open_ticks > 0)
        phase = floor(eye->centre_ticks);
    else if (params->chip.any_bus && is_sampled)
        phase = 0; /* a strobe's data is held past it, and may come only just before */
    else
        phase = eye->total ? (double)least_moving_phase(eye) : -1;
    if (fabs(phase) > (params->period_ticks > 0 ? 4 * params->period_ticks : 1e15))
        return FAIL(err, "--phase lies more than four clock periods from the edge; for whole "
                         "clocks use --skew");
    params->phase_ticks = params->phase_min_ticks = params->phase_max_ticks = (int64_t)phase;
    if (eye->open_ticks > 0) {
        /* A sample is taken, on average, half a sample after the moment that its phase names. */
        const double centre = eye->centre_ticks - 0.5,
                     half = (eye->open_ticks - eye->blur_ticks) / 2;
        params->phase_min_ticks = (int64_t)ceil(centre - half);
        params->phase_max_ticks = (int64_t)floor(centre + half);
        /* A write may switch to an input whose data comes later: the edge suits both. */
        const bool may_switch =
            params->chip.inputs[INPUT_ADC].present && pin_in(params->map.connected, PIN_SCK);
        if (may_switch && options->phase_unit == PHASE_AUTO && params->phase_ticks < 0 &&
            (double)params->phase_max_ticks >= params->time.sample_period_ticks)
            params->phase_ticks = 0;
    }
    return true;
}

/* The longest level that is a runt: too short for the chip, and clearly shorter than the others. */
static int64_t runt_ticks(const struct stream_params *params, double usual_ticks)
{
    const double min_ns = params->chip.clock.pulse_min_ns;
    const double limit = min_ns > 0 && params->time.tick_s > 0
                             ? fmin(min_ns * 1e-9 / params->time.tick_s, 0.8 * usual_ticks)
                             : 0.4 * usual_ticks;
    return (int64_t)fmax(ceil(limit * (1 - TIMEBASE_ERROR) - params->time.sample_period_ticks) - 1,
                         0);
}

static struct clock_rules clock_rules(const struct stream_params *params,
                                      const struct timing_totals *timing)
{
    const double period = params->period_ticks;
    const double high = timing->high_ticks / (double)timing->regular_periods;
    return (struct clock_rules){
        .period_max = (int64_t)(1.5 * period + 0.01),
        .period_short = (int64_t)fmax(0.75 * period - 0.5 * params->time.sample_period_ticks, 0),
        .high_short = runt_ticks(params, high),
        .low_short = runt_ticks(params, period - high),
    };
}

bool latch_config_clocked(struct stream_params *params, const struct timing_totals *timing,
                          struct latch_config *config, struct error *err)
{
    if (!timing->edges)
        return refuse_still_clock(params, err);
    start_config(params, config, timing->sample_period_ticks);
    if (timing->regular_periods && 5 * timing->regular_periods >= 4 * timing->periods) {
        params->period_ticks = config->period_ticks = timing->eye.period_ticks;
        if (params->time.tick_s == 0 && params->options->clock_hz > 0) {
            params->time.tick_s = 1 / (params->options->clock_hz * params->period_ticks);
            params->time_from_clock = true;
        }
        params->clock_hz =
            params->time.tick_s > 0 ? 1 / (params->time.tick_s * params->period_ticks) : 0;
        params->eye = timing->eye;
        eye_find(&params->eye, params->chip.any_bus);
        if (moves_after_next_edge(params))
            params->eye.centre_ticks += params->period_ticks;
        config->rules = clock_rules(params, timing);
    }
    if (!check_rate(params, timing, err) || !check_clock_channel(params, timing, err) ||
        !choose_phase(params, err))
        return false;
    config->phase_ticks = params->phase_ticks;
    const bool in_eye = params->phase_ticks >= params->phase_min_ticks &&
                        params->phase_ticks <= params->phase_max_ticks;
    config->phase_min_ticks = in_eye ? params->phase_min_ticks : params->phase_ticks;
    config->phase_max_ticks = in_eye ? params->phase_max_ticks : params->phase_ticks;
    config->sampling = (struct timing_sampler_setup){
        .falling_edge = config->falling_edge,
        .active_high = params->chip.active_high,
        .sample_period_ticks = timing->sample_period_ticks,
    };
    if (params->eye.found && params->options->phase_unit == PHASE_AUTO) {
        phase_follower_start(&config->follower, &params->eye, config->phase_ticks);
        config->shift_max_ticks = (int64_t)params->period_ticks;
    }
    /* In a narrower eye, one sample may have the end of one word change before it and the start
     * of the next after it. */
    config->watch_steadiness = params->eye.found && in_eye &&
                               params->eye.open_ticks >= 2.5 * params->time.sample_period_ticks;
    return true;
}
