#include "analyze/wiring/smooth.h"

#include "base/mem.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { FIT_ROWS = 256, FIT_ROUNDS = 5, MOVING_ONE_IN = 6 };

/* A tone's predictor must save this many bits a row, since it fits one reading's levels only. */
static const float tone_margin_bits = 1;
static const float slow_gain = 1.5F;

/* A differential code's steps are signed, and a tone's steps are a tone about zero. */
static unsigned levels_at(const struct scene *scene, const struct reading *reading, size_t index,
                          float *levels)
{
    unsigned count = scene_levels(scene, reading, index, levels);
    if (reading->fault.kind == WIRING_SHIFTED_DOWN)
        count = MIN(count, 1);
    /* A shift changes the size of the noise, which says nothing: levels count as they arrived. */
    const float factor = (float)(1u << reading->fault.places);
    for (unsigned i = 0; reading->fault.places && i < count; i++)
        levels[i] =
            reading->fault.kind == WIRING_SHIFTED_UP ? levels[i] * factor : levels[i] / factor;
    return count;
}

static float least_miss(const float *levels, unsigned count, float predicted, float least)
{
    for (unsigned i = 0; i < count; i++) {
        const float miss = fabsf(levels[i] - predicted);
        least = MIN(least, miss);
    }
    return least;
}

float smoothness_miss(const struct smoothness *smooth, const struct scene *scene,
                      const struct reading *reading, size_t index)
{
    float now[WIRING_SOURCES_MAX], middle[WIRING_SOURCES_MAX], old[WIRING_SOURCES_MAX];
    const bool is_diff = reading->code & CODE_DIFF;
    const unsigned count = levels_at(scene, reading, index, now);
    if (is_diff && !smooth->is_tone)
        return least_miss(now, count, 0, INFINITY);
    const unsigned olds = levels_at(scene, reading, index - 2, old);
    const unsigned middles = smooth->is_tone ? levels_at(scene, reading, index - 1, middle) : 0;
    const float offset = is_diff ? 0 : smooth->offset;
    const float far_step = 0.375F * (float)scene->all_lines;
    float least = (float)UINT16_MAX;
    for (unsigned i = 0; i < olds; i++) {
        if (!smooth->is_tone)
            least = least_miss(now, count, old[i], least);
        /* Steps are small, though three that are all half a scale off would fit as well. */
        for (unsigned k = 0; k < middles; k++)
            if (!is_diff || middles == 1 || fabsf(middle[k]) < far_step)
                least = least_miss(now, count, smooth->gain * middle[k] + offset - old[i], least);
    }
    return least;
}

/* The healthy path decodes each word once. */
static void sound_misses(const struct smoothness *smooth, const struct scene *scene,
                         const struct reading *reading, float *misses)
{
    const bool is_diff = reading->code & CODE_DIFF;
    const int half = is_diff ? 1 << (scene->bits - 1) : 0;
    uint16_t *values = mem_aligned((scene->count + KERNEL_SLACK) * sizeof *values);
    struct kernels kernels;
    kernels_init(&kernels, cpu_level());
    kernels.plain(scene->words, scene->count, reading_coding(reading, scene->bits), values);
    const uint32_t *at = scene->signal.at;
    const size_t count = scene->signal.count;
    const float gain = smooth->gain, offset = is_diff ? 0 : smooth->offset;
    for (size_t i = 0; smooth->is_tone && i < count; i++) {
        const uint16_t *x = values + at[i];
        misses[i] = fabsf((float)((x[0] ^ half) + (x[-2] ^ half) - 2 * half) -
                          gain * (float)((x[-1] ^ half) - half) - offset);
    }
    for (size_t i = 0; !smooth->is_tone && i < count; i++) {
        const uint16_t *x = values + at[i];
        misses[i] = (float)abs(is_diff ? (x[0] ^ half) - half : x[0] - x[-2]);
    }
    free(values);
}

void smoothness_misses(const struct smoothness *smooth, const struct scene *scene,
                       const struct reading *reading, float *misses)
{
    const struct reading sound = reading_sound(reading);
    const bool is_sound = reading->fault.kind == WIRING_SOUND;
    if (is_sound || reading->from)
        sound_misses(smooth, scene, &sound, misses);
    for (size_t i = picks_find(&scene->signal, reading->from); !is_sound && i < scene->signal.count;
         i++)
        misses[i] = smoothness_miss(smooth, scene, reading, scene->signal.at[i]);
}

float misses_quantile(float *values, size_t count, double share)
{
    const size_t wanted = (size_t)(share * (double)count);
    for (size_t low = 0, high = count; high - low > 1;) {
        const float pivot = values[(low + high) / 2];
        size_t less = low, more = high;
        for (size_t i = low; i < more;) {
            const float value = values[i];
            const size_t to = value < pivot ? less++ : value > pivot ? --more : i;
            values[i] = values[to];
            values[to] = value;
            i += value <= pivot;
        }
        if (wanted >= less && wanted < more)
            break;
        low = wanted < less ? low : more;
        high = wanted < less ? less : high;
    }
    return values[wanted];
}

/* The middle level and the sum of its neighbours; where bits are lost, those that bend least. */
static void tone_point(const struct scene *scene, const struct reading *reading, size_t index,
                       float *x, float *y)
{
    float now[WIRING_SOURCES_MAX] = {0}, middle[WIRING_SOURCES_MAX] = {0},
          old[WIRING_SOURCES_MAX] = {0};
    const unsigned nows = levels_at(scene, reading, index, now);
    const unsigned middles = levels_at(scene, reading, index - 1, middle);
    const unsigned olds = levels_at(scene, reading, index - 2, old);
    *x = middle[0];
    *y = now[0] + old[0];
    for (unsigned m = 0; m < middles; m++) {
        for (unsigned i = 0; i < nows * olds; i++) {
            const float sum = now[i / olds] + old[i % olds];
            if (fabsf(sum - 2 * middle[m]) < fabsf(*y - 2 * *x)) {
                *x = middle[m];
                *y = sum;
            }
        }
    }
}

/* Least squares, each round giving less weight to the rows that the last one missed. */
static void fit_tone(struct smoothness *smooth, const struct scene *scene,
                     const struct reading *reading, const uint32_t *picks, size_t count)
{
    float x[FIT_ROWS], y[FIT_ROWS], misses[FIT_ROWS];
    for (size_t i = 0; i < count; i++)
        tone_point(scene, reading, picks[i], &x[i], &y[i]);
    double scale = INFINITY;
    for (unsigned round = 0; round < FIT_ROUNDS; round++) {
        double n = 0, sx = 0, sy = 0, sxx = 0, sxy = 0;
        for (size_t i = 0; i < count; i++) {
            const double off = (y[i] - smooth->gain * x[i] - smooth->offset) / scale;
            const double weight = 1 / (1 + off * off * off * off);
            n += weight;
            sx += weight * x[i];
            sy += weight * y[i];
            sxx += weight * x[i] * x[i];
            sxy += weight * x[i] * y[i];
        }
        smooth->gain = (float)((n * sxy - sx * sy) / (n * sxx - sx * sx + 1e-3));
        smooth->offset = (float)((sy - smooth->gain * sx) / n);
        for (size_t i = 0; i < count; i++)
            misses[i] = fabsf(y[i] - smooth->gain * x[i] - smooth->offset);
        scale = 1 + 2 * misses_quantile(misses, count, 0.4);
    }
}

static void measure(struct smoothness *smooth, const struct scene *scene,
                    const struct reading *reading, const uint32_t *picks, size_t count)
{
    float misses[FIT_ROWS], sum = 0;
    for (size_t i = 0; i < count; i++) {
        misses[i] = smoothness_miss(smooth, scene, reading, picks[i]);
        sum += log2f(1 + misses[i]);
    }
    smooth->log_miss = sum / (float)count;
    smooth->is_noisy = misses_quantile(misses, count, 0.65) >= 0.5F;
    smooth->noise_lsb = fmaxf(1.5F * misses_quantile(misses, count, 0.5), 1);
}

/* Clipped rows have no noise, and would make that of the others pass for jumps. */
static size_t drop_clipped(const struct scene *scene, uint32_t *picks, size_t count)
{
    uint32_t moving[FIT_ROWS];
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        const uint16_t *word = scene->words + picks[i];
        if (word[0] != word[-1] || word[0] != word[-2] || word[0] != word[-3] ||
            word[0] != word[-4])
            moving[kept++] = picks[i];
    }
    if (kept * MOVING_ONE_IN < count)
        return count;
    memcpy(picks, moving, kept * sizeof *picks);
    return kept;
}

void smoothness_fit(struct smoothness *smooth, const struct scene *scene,
                    const struct reading *reading)
{
    uint32_t picks[FIT_ROWS];
    const size_t count =
        drop_clipped(scene, picks, picks_spread(&scene->signal, 0, FIT_ROWS, picks));
    *smooth = (struct smoothness){.noise_lsb = 1};
    if (count) {
        struct smoothness tones[2] = {{.is_tone = true, .gain = 2}, {.is_tone = true}};
        measure(smooth, scene, reading, picks, count);
        fit_tone(&tones[1], scene, reading, picks, count);
        float least = smooth->log_miss - tone_margin_bits;
        for (size_t i = 0; i < COUNT_OF(tones); i++) {
            measure(&tones[i], scene, reading, picks, count);
            /* Noise fits a tone of some frequency a little, which is no reason to take it for one.
             */
            if (tones[i].gain < slow_gain &&
                tones[i].noise_lsb * ROUGH_SHARE > (float)scene->all_lines)
                continue;
            if (tones[i].log_miss < least)
                *smooth = tones[i];
            least = fminf(least, tones[i].log_miss);
        }
    }
    smooth->steps_per_lsb = MISS_STEPS / smooth->noise_lsb;
    for (size_t i = 0; i < COUNT_OF(smooth->cost_bits); i++)
        smooth->cost_bits[i] = log2f(1 + (float)(i * i) / (MISS_STEPS * MISS_STEPS));
}
