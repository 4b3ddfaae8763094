#include "analyze/measure/sensor/defects.h"

#include "base/mem.h"

#include <math.h>
#include <stdlib.h>

enum {
    NEIGHBOURS = 8,
    SIGMAS = 6,  /* Gaussian noise gives one such pixel in 500 million */
    SPREADS = 3, /* of the neighbours: an edge or a texture is no defect */
    SAMPLES_MAX = 2048,
};

static const float sigma_min_lsb = 0.5f;

const char *const defect_names[DEFECT_KINDS] = {"hot", "dead", "hot-column", "dead-column"};

static int compare_floats(const void *a, const void *b)
{
    const float left = *(const float *)a, right = *(const float *)b;
    return (left > right) - (left < right);
}

/* The sigma of values, from the sizes of their departures from the mean of two others. */
static float robust_sigma(float *departures, size_t count)
{
    const float median_per_sigma = 0.6745f * sqrtf(1.5f);
    qsort(departures, count, sizeof *departures, compare_floats);
    return fmaxf(count ? departures[count / 2] / median_per_sigma : 0, sigma_min_lsb);
}

/* The place `step` away, or as far the other way if that lies outside; failing both, `at`. */
static size_t beside(size_t at, int step, size_t size)
{
    const size_t ahead = at + (size_t)step, behind = at - (size_t)step;
    return ahead < size ? ahead : behind < size ? behind : at;
}

/* How far a level lies from its neighbours' median if it stands out, and otherwise 0. Their
 * highest and lowest do not count in their spread, so two defects may lie side by side. */
static float excess_over(float level, float *neighbours, float sigma)
{
    size_t count = 0;
    for (size_t i = 0; i < NEIGHBOURS; i++) {
        const float next = neighbours[i];
        if (isnan(next))
            continue;
        size_t at = count++;
        for (; at > 0 && neighbours[at - 1] > next; at--)
            neighbours[at] = neighbours[at - 1];
        neighbours[at] = next;
    }
    if (count < NEIGHBOURS / 2)
        return 0;
    const float excess = level - (neighbours[count / 2] + neighbours[(count - 1) / 2]) / 2;
    const float spread = neighbours[count - 2] - neighbours[1];
    return fabsf(excess) > fmaxf(SIGMAS * sigma, SPREADS * spread) ? excess : 0;
}

static bool add(struct defects *defects, struct defect defect, struct error *err)
{
    struct defect *items =
        mem_try_reserve(defects->items, &defects->capacity, defects->count + 1, sizeof *items, err);
    if (!items)
        return false;
    defects->items = items;
    items[defects->count++] = defect;
    defects->of_kind[defect.kind]++;
    return true;
}

/* Along a diagonal, so that the column and the row pattern count as noise. */
static float pixel_sigma(const float *levels, struct pixel_area area, size_t colour)
{
    float departures[SAMPLES_MAX];
    size_t count = 0;
    const size_t across = area.width / 2 - 2, places = across * (area.height / 2 - 2);
    const size_t diagonal = 2 * area.width + 2;
    for (size_t i = 0; i < places; i += (places / SAMPLES_MAX + 1) | 1) {
        const float *at = levels + diagonal + (i / across * 2 + colour / 2) * area.width +
                          i % across * 2 + colour % 2;
        departures[count] = fabsf(*at - (*(at - diagonal) + at[diagonal]) / 2);
        count += isnan(departures[count]) ? 0 : 1;
    }
    return robust_sigma(departures, count);
}

static bool find_pixels(const float *levels, struct pixel_area area, struct defects *defects,
                        struct error *err)
{
    float sigmas[4];
    for (size_t colour = 0; colour < COUNT_OF(sigmas); colour++)
        sigmas[colour] = pixel_sigma(levels, area, colour);
    for (size_t y = 0; y < area.height; y++) {
        const float *here = levels + y * area.width;
        const float *above = levels + beside(y, -2, area.height) * area.width;
        const float *below = levels + beside(y, 2, area.height) * area.width;
        for (size_t x = 0; x < area.width; x++) {
            const float level = here[x], sigma = sigmas[y % 2 * 2 + x % 2];
            const size_t left = beside(x, -2, area.width), right = beside(x, 2, area.width);
            /* A shortcut: two neighbours this close show that the pixel is no defect. */
            if (isnan(level) || (fabsf(level - here[left]) < SIGMAS / 2.0f * sigma &&
                                 fabsf(level - above[right]) < SIGMAS / 2.0f * sigma))
                continue;
            float neighbours[NEIGHBOURS] = {above[left], above[x],    above[right], here[left],
                                            here[right], below[left], below[x],     below[right]};
            const float excess = excess_over(level, neighbours, sigma);
            const struct defect defect = {excess > 0 ? DEFECT_HOT : DEFECT_DEAD, area.x + x,
                                          area.y + y, excess};
            if (excess != 0 && !add(defects, defect, err))
                return false;
        }
    }
    return true;
}

/* The two colours of a column weigh the same, whatever pixels they lack. */
static void find_column_means(const float *levels, struct pixel_area area, float *means)
{
    struct {
        double sum, count;
    } *halves = mem_zeroed(2 * area.width, sizeof *halves);
    for (size_t y = 0; y < area.height; y++) {
        for (size_t x = 0; x < area.width; x++) {
            if (!isnan(levels[y * area.width + x])) {
                halves[2 * x + y % 2].sum += levels[y * area.width + x];
                halves[2 * x + y % 2].count++;
            }
        }
    }
    for (size_t x = 0; x < area.width; x++)
        means[x] = (float)(halves[2 * x].sum / halves[2 * x].count +
                           halves[2 * x + 1].sum / halves[2 * x + 1].count) /
                   2;
    free(halves);
}

static bool find_columns(const float *levels, struct pixel_area area, struct defects *defects,
                         struct error *err)
{
    float *means = mem_zeroed(2 * area.width, sizeof *means), *departures = means + area.width;
    find_column_means(levels, area, means);
    size_t count = 0;
    for (size_t x = 2; x + 2 < area.width; x++) {
        departures[count] = fabsf(means[x] - (means[x - 2] + means[x + 2]) / 2);
        count += isnan(departures[count]) ? 0 : 1;
    }
    const float sigma = robust_sigma(departures, count);
    bool ok = true;
    for (size_t x = 0; x < area.width && ok; x++) {
        static const int steps[NEIGHBOURS] = {-8, -6, -4, -2, 2, 4, 6, 8};
        float neighbours[NEIGHBOURS];
        for (size_t i = 0; i < NEIGHBOURS; i++)
            neighbours[i] = means[beside(x, steps[i], area.width)];
        const float excess = excess_over(means[x], neighbours, sigma);
        const enum defect_kind kind = excess > 0 ? DEFECT_HOT_COLUMN : DEFECT_DEAD_COLUMN;
        ok = excess == 0 || add(defects, (struct defect){kind, area.x + x, area.y, excess}, err);
    }
    free(means);
    return ok;
}

static void blank_out(float *levels, struct pixel_area area, const struct defects *defects)
{
    for (size_t i = 0; i < defects->count; i++) {
        const struct defect *defect = &defects->items[i];
        const size_t first = defect->y - area.y;
        for (size_t y = first; y < (defect_is_column(defect) ? area.height : first + 1); y++)
            levels[y * area.width + defect->x - area.x] = NAN;
    }
}

bool defects_find(float *levels, struct pixel_area area, struct defects *defects, struct error *err)
{
    if (!find_pixels(levels, area, defects, err))
        return false;
    blank_out(levels, area, defects);
    if (!find_columns(levels, area, defects, err))
        return false;
    blank_out(levels, area, defects);
    return true;
}
