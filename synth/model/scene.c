/* Pictures, ramps, sines and noise. Floating point only sets up whole numbers, which do the rest.
 */
#include "synth/model/scene.h"

#include "base/mem.h"
#include "synth/model/picture.h"
#include "synth/model/random.h"
#include "synth/model/timing_generator.h"

#include <math.h>
#include <stdlib.h>

enum { SINE_BITS = 12, SINE_POINTS = 1 << SINE_BITS, LEVEL_LIMIT = 1 << 29, WHITE = 1 << 16 };

/* Cycles per clock of the sine: 1 / (80 + the golden ratio), so that its samples never repeat. */
#define SINE_CYCLES 0.01225219468

struct synth_tone {
    uint64_t step; /* per row; 2^64 is a whole cycle */
    int64_t peak;  /* a level */
};

struct synth_scene_source {
    const struct synth_plan *plan;
    int32_t full; /* the level of full scale */
    int64_t amplitude_q16;
    uint16_t *picture;
    struct synth_tone wave, harmonics[SYNTH_HARMONICS_MAX], interference;
    uint64_t noise_key;
    int64_t noise_q8;              /* level per unit of random_normal() */
    int32_t sine[SINE_POINTS + 1]; /* 2^30 is 1 */
};

/* A looped capture needs a whole number of cycles; an odd one visits more phases. */
static uint64_t phase_step(const struct synth_plan *plan, double cycles_per_row)
{
    cycles_per_row -= floor(cycles_per_row);
    if (!plan->cycle_rows)
        return (uint64_t)ldexp(cycles_per_row, 63) << 1;
    const uint64_t cycles = (uint64_t)(cycles_per_row * (double)plan->cycle_rows) | 1;
    return (uint64_t)(((unsigned __int128)cycles << 64) / plan->cycle_rows);
}

static void set_up_tones(struct synth_scene_source *source)
{
    const struct synth_plan *plan = source->plan;
    const struct synth_options *options = &plan->options;
    const uint64_t sweep_rows = plan->cycle_rows ? plan->cycle_rows : plan->rows;
    const double usual = options->scene == SCENE_RAMP ? 1 / (double)sweep_rows : SINE_CYCLES;
    source->wave = (struct synth_tone){
        phase_step(plan, options->tone_hz ? options->tone_hz / plan->clock_hz : usual),
        source->full * source->amplitude_q16 >> 17};
    for (unsigned i = 0; i < options->harmonic_count; i++)
        source->harmonics[i] = (struct synth_tone){
            source->wave.step * (i + 2),
            llround((double)source->wave.peak * pow(10, -fabs(options->harmonics_dbc[i]) / 20))};
    if (options->interference_hz)
        source->interference =
            (struct synth_tone){phase_step(plan, options->interference_hz / plan->clock_hz),
                                llround(synth_number_or(options->interference_lsb, 2) * LEVEL_LSB)};
    if (options->scene == SCENE_SINE || options->interference_hz)
        for (int i = 0; i <= SINE_POINTS; i++)
            source->sine[i] = (int32_t)lround(ldexp(sin(2 * M_PI * i / SINE_POINTS), 30));
}

struct synth_scene_source *synth_scene_create(const struct synth_plan *plan)
{
    const struct synth_options *options = &plan->options;
    const bool bench = options->scene == SCENE_RAMP || options->scene == SCENE_SINE;
    const double amplitude = options->overdrive             ? 1.02
                             : bench                        ? 0.95
                             : options->scene == SCENE_FLAT ? 0.4
                                                            : 1;
    const double noise_lsb = bench ? 0.5 : fmax(0.7, ldexp(3, (int)plan->chip.bits - 12));
    struct synth_scene_source *source = mem_zeroed(1, sizeof *source);
    source->plan = plan;
    source->full = LEVEL_LSB << plan->chip.bits;
    source->amplitude_q16 = llround(ldexp(synth_number_or(options->amplitude, amplitude), 16));
    source->noise_key = random_key(options->seed, RANDOM_NOISE);
    source->noise_q8 = llround(ldexp(synth_number_or(options->noise_lsb, noise_lsb), LEVEL_SHIFT) *
                               65536 / RANDOM_NORMAL_SIGMA_Q8);
    if (options->scene == SCENE_PICTURE)
        source->picture = synth_picture_draw(plan->frame.width, plan->frame.height);
    set_up_tones(source);
    return source;
}

void synth_scene_destroy(struct synth_scene_source *source)
{
    if (source)
        free(source->picture);
    free(source);
}

static int64_t tone_at(const struct synth_scene_source *source, struct synth_tone tone,
                       uint64_t index)
{
    const uint64_t phase = tone.step * index;
    const int32_t *point = &source->sine[phase >> (64 - SINE_BITS)];
    const int64_t between = (int64_t)(phase << SINE_BITS >> 48);
    return (point[0] + ((point[1] - point[0]) * between >> 16)) * tone.peak >> 30;
}

static int32_t limited(int64_t level)
{
    return (int32_t)MIN(MAX(level, -LEVEL_LIMIT), LEVEL_LIMIT);
}

/* A ramp goes up and down again, since a sawtooth's jump would look like a fault. */
static void fill_wave(const struct synth_scene_source *source, int32_t gain_q12, int64_t first,
                      size_t count, int32_t *levels)
{
    const struct synth_options *options = &source->plan->options;
    const int32_t centre = (source->full - LEVEL_LSB) / 2;
    uint64_t index = synth_plan_phase(source->plan, first);
    for (size_t i = 0; i < count; i++, index++) {
        const uint64_t phase = source->wave.step * index;
        const int64_t rise = (int64_t)((phase >> 63 ? ~phase : phase) >> 32) - (1 << 30);
        int64_t swing = options->scene == SCENE_RAMP ? rise * source->wave.peak >> 30
                                                     : tone_at(source, source->wave, index);
        for (unsigned k = 0; k < options->harmonic_count; k++)
            swing += tone_at(source, source->harmonics[k], index);
        levels[i] = limited(centre + (swing * gain_q12 >> 12));
    }
}

static void fill_steady(int32_t *levels, size_t count, int32_t level)
{
    for (size_t i = 0; i < count; i++)
        levels[i] = level;
}

static void fill_pixels(const struct synth_scene_source *source,
                        const struct synth_exposure *exposure, const uint16_t *pixels, size_t count,
                        int32_t *levels)
{
    /* ADCIN swings about its centre, and video at Y-IN stands on a pedestal above its sync. */
    const int64_t centre = exposure->input == INPUT_ADC && pixels ? WHITE * 3 / 8 : 0;
    const int32_t pedestal = exposure->input == INPUT_Y ? source->full / 5 : 0;
    const int64_t span = exposure->input == INPUT_CDS ? source->full / 10 * 9
                         : exposure->input == INPUT_Y ? source->full / 3 * 2
                         : pixels                     ? source->full / 4 * 3
                                                      : source->full / 2;
    const int64_t white = (span * source->amplitude_q16 >> 16) * exposure->gain_q12 >> 12;
    const int64_t base = (int64_t)exposure->black + pedestal;
    if (!pixels) {
        const bool dark = source->plan->options.scene == SCENE_DARK;
        fill_steady(levels, count, limited(base + (dark ? 0 : white)));
        return;
    }
    for (size_t i = 0; i < count; i++)
        levels[i] = limited(base + ((pixels[i] - centre) * white >> 16));
}

/* Fills up to the next change of what the line shows, and returns how far that is. */
static size_t fill_stretch(const struct synth_scene_source *source,
                           const struct synth_exposure *exposure, int64_t first, size_t count,
                           int32_t *levels)
{
    const struct synth_plan *plan = source->plan;
    const struct synth_place place = synth_timing_place(plan, first);
    const unsigned picture = plan->frame.blank_rows + plan->frame.dark_rows;
    count = MIN(count, place.rest);
    if (place.idle || (plan->framed && (!place.lit || place.offset < picture))) {
        count = place.lit ? MIN(count, picture - place.offset) : count;
        fill_steady(levels, count, exposure->black);
    } else if (plan->options.scene == SCENE_RAMP || plan->options.scene == SCENE_SINE) {
        fill_wave(source, exposure->gain_q12, first, count, levels);
    } else {
        const size_t pixel = (size_t)(place.line - 1) * plan->frame.width + place.offset - picture;
        fill_pixels(source, exposure, source->picture ? source->picture + pixel : NULL, count,
                    levels);
    }
    return count;
}

void synth_scene_fill(const struct synth_scene_source *source,
                      const struct synth_exposure *exposure, int64_t first, size_t count,
                      const pin_set *active, int32_t *levels)
{
    for (size_t done = 0; done < count;)
        done += fill_stretch(source, exposure, first + (int64_t)done, count - done, levels + done);
    /* The step that MARK announces. It goes down where going up would clip. */
    const int32_t step = source->full / 4;
    for (size_t i = 0; i < count; i++)
        if (pin_in(active[i], PIN_MARK))
            levels[i] += levels[i] < source->full - step ? step : -step;
}

void synth_scene_disturb(const struct synth_scene_source *source, int64_t first, size_t count,
                         int32_t *levels)
{
    const uint64_t cycle = source->plan->cycle_rows;
    const uint64_t start = synth_plan_phase(source->plan, first);
    const size_t before_seam = cycle ? MIN(count, cycle - start) : count;
    for (size_t i = 0; i < count; i++) {
        const uint64_t index = i < before_seam ? start + i : i - before_seam;
        levels[i] +=
            (int32_t)(random_normal(random_at(source->noise_key, index)) * source->noise_q8 >> 8);
    }
    for (size_t i = 0; source->interference.peak && i < count; i++)
        levels[i] += (int32_t)tone_at(source, source->interference, start + i);
}
