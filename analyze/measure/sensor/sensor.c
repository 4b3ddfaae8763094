/* An analysis of variance, one colour at a time. A code is taken to be the sum of a level, the
 * offsets of its column, its line and its pixel, and noise that is new in each frame, part of which
 * a line shares. Each variance is cleared of what the others leave in a finite mean. */
#include "analyze/measure/sensor/sensor.h"

#include "base/mem.h"

#include <math.h>
#include <stdlib.h>

enum { SIDE_MIN = 8, RANGE_PER_PATTERN_MIN = 80 };

/* The pixels at (x, y) + (2i, 2j) in the area. */
struct colour_plane {
    const struct frame_stack *stack;
    const float *levels;
    size_t x, y;
};

struct running_mean {
    double sum, count;
};

static double mean_of(struct running_mean mean)
{
    return mean.count > 0 ? mean.sum / mean.count : NAN;
}

static void add_to(struct running_mean *mean, double value)
{
    if (!isnan(value)) {
        mean->sum += value;
        mean->count++;
    }
}

struct temporal {
    double variance, line_variance;
    double share_in_mean; /* of those, in a pixel's mean over the frames */
};

static struct temporal find_temporal(const struct colour_plane *plane)
{
    const struct frame_stack *stack = plane->stack;
    struct running_mean pixels = {0}, lines = {0}, share = {0}, per_line = {0};
    for (size_t y = plane->y; y < stack->area.height; y += 2) {
        const struct half_line *half = &stack->half_lines[2 * y + plane->x];
        const double known_before = share.count;
        bool is_steady = true;
        pixels.sum += half->squares;
        for (size_t x = plane->x; x < stack->area.width; x += 2) {
            const double sum = stack->sums[y * stack->area.width + x];
            const double frames =
                (double)(stack->count - stack->unknown[y * stack->area.width + x]);
            if (frames > 0) {
                pixels.sum -= sum * sum / frames;
                pixels.count += frames - 1;
                add_to(&share, 1 / frames);
                is_steady &= frames == half->frames;
            }
        }
        /* A line that lacks other pixels from frame to frame has no steady mean. */
        if (half->frames > 0 && is_steady) {
            lines.sum += half->sum_of_squares - half->sum * half->sum / half->frames;
            lines.count += half->frames - 1;
            add_to(&per_line, 1 / (share.count - known_before));
        }
    }
    const double variance = mean_of(pixels), in_line = mean_of(per_line);
    return (struct temporal){variance, (mean_of(lines) - variance * in_line) / (1 - in_line),
                             mean_of(share)};
}

/* The variance of the means that hold anything about `centre`, less what `noise` in each of their
 * pixels accounts for. Adds each mean's departure to `profile`. */
static double pattern_variance(const struct running_mean *means, size_t count, double centre,
                               double noise, struct running_mean *profile)
{
    struct running_mean squares = {0}, share = {0};
    for (size_t i = 0; i < count; i++) {
        const double departure = mean_of(means[i]) - centre;
        add_to(&profile[i], departure);
        add_to(&squares, departure * departure);
        add_to(&share, means[i].count > 0 ? 1 / means[i].count : NAN);
    }
    return squares.count > 1 ? squares.sum / (squares.count - 1) - noise * mean_of(share) : NAN;
}

/* Stores variances, which chance may make negative. `profiles` has the columns, then the lines. */
static struct sensor_levels measure_plane(const struct colour_plane *plane,
                                          struct running_mean *profiles)
{
    const size_t width = plane->stack->area.width, height = plane->stack->area.height;
    struct running_mean *columns = mem_zeroed(width + height, sizeof *columns);
    struct running_mean *lines = columns + width, all = {0};
    double *column_means = mem_zeroed(width, sizeof *column_means), squares = 0, terms = -1;
    for (size_t y = plane->y; y < height; y += 2)
        for (size_t x = plane->x; x < width; x += 2)
            add_to(&columns[x], plane->levels[y * width + x]);
    for (size_t x = plane->x; x < width; x += 2) {
        column_means[x] = mean_of(columns[x]);
        all.sum += columns[x].sum;
        all.count += columns[x].count;
        terms += columns[x].count > 0;
    }
    for (size_t y = plane->y; y < height; y += 2) {
        for (size_t x = plane->x; x < width; x += 2) {
            const double rest = plane->levels[y * width + x] - column_means[x];
            add_to(&lines[y], rest);
            squares += isnan(rest) ? 0 : rest * rest;
        }
        squares -= lines[y].count > 0 ? lines[y].sum * mean_of(lines[y]) : 0;
        terms += lines[y].count > 0;
    }
    const struct temporal temporal = find_temporal(plane);
    const double rest = all.count > terms ? squares / (all.count - terms) : NAN;
    const double column = pattern_variance(columns, width, mean_of(all), rest, profiles);
    const double row = pattern_variance(lines, height, 0, rest, profiles + width) -
                       temporal.line_variance * temporal.share_in_mean;
    const double pixel =
        rest - (temporal.variance - temporal.line_variance) * temporal.share_in_mean;
    free(column_means);
    free(columns);
    return (struct sensor_levels){mean_of(all),
                                  {[NOISE_TEMPORAL] = temporal.variance,
                                   [NOISE_ROW] = temporal.line_variance,
                                   [NOISE_FIXED_PATTERN] = column + row + pixel,
                                   [NOISE_COLUMN_PATTERN] = column,
                                   [NOISE_ROW_PATTERN] = row,
                                   [NOISE_PIXEL_PATTERN] = pixel}};
}

static void take_roots(struct sensor_levels *levels)
{
    for (size_t kind = 0; kind < NOISE_KINDS; kind++)
        levels->noise_lsb[kind] = levels->noise_lsb[kind] < 0 ? 0 : sqrt(levels->noise_lsb[kind]);
}

static void measure_colours(const struct frame_stack *stack, const float *levels,
                            struct sensor_figures *figures)
{
    const struct pixel_area area = stack->area;
    struct running_mean *profiles = mem_zeroed(area.width + area.height, sizeof *profiles);
    for (size_t i = 0; i < SENSOR_COLOURS; i++) {
        const struct colour_plane plane = {stack, levels, (i + area.x) % 2, (i / 2 + area.y) % 2};
        struct sensor_levels *colour = &figures->colours[i];
        *colour = measure_plane(&plane, profiles);
        figures->all.mean_lsb += colour->mean_lsb / SENSOR_COLOURS;
        for (size_t kind = 0; kind < NOISE_KINDS; kind++)
            figures->all.noise_lsb[kind] += colour->noise_lsb[kind] / SENSOR_COLOURS;
        take_roots(colour);
    }
    take_roots(&figures->all);
    figures->column_lsb = mem_zeroed(area.width + area.height, sizeof *figures->column_lsb);
    figures->row_lsb = figures->column_lsb + area.width;
    for (size_t i = 0; i < area.width + area.height; i++)
        figures->column_lsb[i] = mean_of(profiles[i]);
    free(profiles);
}

const char *sensor_measure(struct frame_stack *stack, unsigned bits, struct sensor_figures *figures)
{
    static const char no_memory[] = "the frame is too large for the memory";
    const struct pixel_area area = stack->area;
    if (stack->problem || stack->has_failed)
        return stack->problem ? stack->problem : no_memory;
    if (!stack->count)
        return stack->selection.range.first ? "the capture ends before the first of --frames"
                                            : "there are no video lines: capture PBLK or OBP";
    if (area.width < SIDE_MIN || area.height < SIDE_MIN)
        return "it takes 8 by 8 pixels or more";
    float *levels = mem_try_zeroed(area.width * area.height, sizeof *levels, &stack->err);
    for (size_t i = 0; levels && i < area.width * area.height; i++)
        levels[i] = (float)mean_of(
            (struct running_mean){stack->sums[i], (double)(stack->count - stack->unknown[i])});
    *figures = (struct sensor_figures){stack->count, stack->left_out, .area = area};
    stack->has_failed = !levels || !defects_find(levels, area, &figures->defects, &stack->err);
    if (!stack->has_failed)
        measure_colours(stack, levels, figures);
    free(levels);
    const double *noise = figures->all.noise_lsb;
    figures->is_uneven = fmax(noise[NOISE_FIXED_PATTERN], noise[NOISE_COLUMN_PATTERN]) >
                         ldexp(1, (int)bits) / RANGE_PER_PATTERN_MIN;
    return stack->has_failed              ? no_memory
           : isnan(figures->all.mean_lsb) ? "too few pixels are known"
                                          : NULL;
}

void sensor_figures_free(struct sensor_figures *figures)
{
    free(figures->defects.items);
    free(figures->column_lsb);
}
