/* Tells from a table's head whether its rows are clocks, samples or changes, and in what unit. */
#include "capture/formats/csv/axis.h"

#include "base/mem.h"
#include "capture/formats/csv/layout/grid.h"

#include <math.h>
#include <stdlib.h>

#define PICOSECOND 1e-12

enum { EVEN_ROWS_MIN = 3, DENSE_ROWS_MIN = 64 };

/* The head's time column, as far as it can be read and rises. */
struct head_times {
    struct decimal *numbers;
    int64_t *stamps;
    size_t count;
    bool scaled; /* the unit is known */
};

static bool read_times(struct head_times *times, const struct table_layout *layout,
                       const struct table_head *head, struct error *err)
{
    times->numbers = mem_try_zeroed(head->row_count, sizeof *times->numbers, err);
    times->stamps = mem_try_zeroed(head->row_count, sizeof *times->stamps, err);
    if (!times->numbers || !times->stamps)
        return false;
    while (times->count < head->row_count &&
           decimal_parse(head_cell(head, times->count, layout->time_column), head->separator,
                         &times->numbers[times->count]))
        times->count++;
    return true;
}

/* Picks a unit in which times without one fit the stamps. It counts as known only if some step is
 * 1e-6 or less: in any unit smaller than seconds, no analyser could resolve such a step. */
static enum time_unit guess_unit(struct head_times *times)
{
    long double shortest = INFINITY;
    for (size_t i = 0; i < MIN(times->count, 1024); i++) {
        times->scaled |= times->numbers[i].in_seconds;
        const long double step =
            i ? decimal_value(times->numbers[i]) - decimal_value(times->numbers[i - 1]) : 0;
        shortest = step > 0 && step < shortest ? step : shortest;
    }
    times->scaled |= shortest < 1.001e-6L;
    return times->scaled || shortest < 1e-3L ? TIME_S : shortest < 0.999L ? TIME_US : TIME_NS;
}

static void make_stamps(struct time_axis *axis, struct head_times *times, enum time_unit unit)
{
    struct stamp_rule *rule = &axis->stamps;
    rule->counts = unit == TIME_SAMPLES;
    rule->shift = rule->counts ? 0 : time_unit_exponent(unit) + PICO_EXPONENT;
    const struct decimal first = times->numbers[0];
    int64_t seconds;
    if (!rule->counts &&
        decimal_scale(first, first.in_seconds ? 0 : rule->shift - PICO_EXPONENT, &seconds) &&
        llabs(seconds) > 86400)
        rule->epoch_s = seconds;
    size_t count = 0;
    while (count < times->count && stamp_from(rule, times->numbers[count], &times->stamps[count]) &&
           (count == 0 || times->stamps[count] >= times->stamps[count - 1]))
        count++;
    times->count = count;
}

/* The mean step if all are about the same; else 0. */
static double even_step(const struct head_times *times)
{
    if (times->count < EVEN_ROWS_MIN)
        return 0;
    const int64_t *stamps = times->stamps;
    const double mean = (double)(stamps[times->count - 1] - stamps[0]) / (double)(times->count - 1);
    for (size_t i = 1; i < times->count; i++)
        if (fabs((double)(stamps[i] - stamps[i - 1]) - mean) > mean / 8)
            return 0;
    return mean;
}

static bool lies_on_grid(const struct head_times *times, double step, double slack)
{
    for (size_t i = 1; i < times->count; i++) {
        const double samples = (double)(times->stamps[i] - times->stamps[i - 1]) / step;
        if (fabs(samples - round(samples)) > slack)
            return false;
    }
    return step >= 1;
}

/* Most rows are neighbouring samples, as when the analyser was clocked by the bus. */
static bool is_dense(const struct head_times *times, double step)
{
    size_t neighbours = 0;
    for (size_t i = 1; i < times->count; i++)
        neighbours += (double)(times->stamps[i] - times->stamps[i - 1]) < 1.5 * step;
    return neighbours * 2 > times->count && neighbours >= DENSE_ROWS_MIN;
}

static bool has_neighbours(const struct head_times *times, double step)
{
    for (size_t i = 1; i < times->count; i++)
        if ((double)(times->stamps[i] - times->stamps[i - 1]) < 1.5 * step)
            return true;
    return false;
}

/* Rows numbered one by one, but for a few jumps. */
static bool counts_by_one(const struct time_axis *axis, const struct head_times *times)
{
    size_t ones = 0;
    for (size_t i = 1; i < times->count; i++)
        ones += times->stamps[i] - times->stamps[i - 1] == 1;
    return axis->stamps.counts && ones * 2 > times->count;
}

/* A list of changes repeats a state only to mark its end. */
static bool repeats_a_state(const struct table_layout *layout, const struct table_head *head)
{
    const size_t count = layout->column_count;
    struct cell *cells = head->cells;
    bool repeats = false;
    for (size_t row = 0; row + 1 < head->row_count && !repeats; row++) {
        line_split(head->rows[row].text, head->separator, cells + row % 2 * count, count);
        repeats = row > 0;
        for (size_t i = 0; i < count && repeats; i++)
            repeats = i == layout->time_column || cell_equal(cells[i], cells[count + i]);
    }
    return repeats;
}

/* sigrok counts in the largest unit of which a sample lasts at least one. */
static enum time_unit sigrok_unit(double rate_hz, double *cut_period_ps)
{
    enum time_unit unit = TIME_S;
    double per_second = 1;
    for (; per_second < rate_hz && unit < TIME_PS; unit++)
        per_second *= 1000;
    *cut_period_ps = floor(per_second / rate_hz) * (1e12 / per_second);
    return unit;
}

static enum time_unit choose_unit(const struct table_layout *layout, struct head_times *times,
                                  const struct capture_options *options, double file_rate_hz)
{
    double cut_period_ps;
    enum time_unit unit = layout->time_unit;
    if (layout->dialect->time_is_count && !options->table.time_unit) {
        unit = guess_unit(times);
        times->scaled = false;
        return unit;
    }
    if (!unit && layout->dialect->period_is_cut && file_rate_hz > 0)
        unit = sigrok_unit(file_rate_hz, &cut_period_ps);
    times->scaled = unit != TIME_UNSTATED && unit != TIME_SAMPLES;
    return unit ? unit : guess_unit(times);
}

static void plan_rows(struct time_axis *axis, const struct table_layout *layout,
                      const struct head_times *times, bool stated, struct capture_info *info)
{
    axis->kind = AXIS_ROWS;
    axis->step = even_step(times);
    if (layout->dialect->times_are_short && info->rate_hz > 0 && times->scaled) {
        axis->step = 1 / PICOSECOND / info->rate_hz;
        axis->slack = 2e-6;
    }
    if (info->rate_hz == 0 && times->scaled && axis->step > 0)
        info->rate_hz = 1 / PICOSECOND / axis->step;
    if (counts_by_one(axis, times) || (axis->stamps.counts && layout->dialect->has_windows)) {
        axis->step = 1;
        axis->jumps_are_gaps = true;
    } else if (stated) {
        axis->step = 0;
    }
}

static void plan_changes(struct time_axis *axis, const struct table_layout *layout,
                         const struct head_times *times, struct capture_info *info)
{
    axis->kind = AXIS_STAMPS;
    if (!times->scaled)
        return;
    if (info->rate_hz > 0) {
        double cut_period_ps;
        sigrok_unit(info->rate_hz, &cut_period_ps);
        const bool cut = layout->dialect->period_is_cut && lies_on_grid(times, cut_period_ps, 0);
        axis->step = cut ? cut_period_ps : 1 / PICOSECOND / info->rate_hz;
        if (lies_on_grid(times, axis->step, AXIS_GRID_SLACK))
            axis->kind = AXIS_SAMPLES;
        /* sigrok stamps its first sample with one period, not with zero. */
        if (cut && times->count && times->stamps[0] == (int64_t)cut_period_ps)
            info->origin_s = 0;
    } else if (times->count > 2) {
        /* The first and last rows mark the ends of the export, which need not be samples. */
        info->rate_hz = grid_rate_hz(times->stamps + 1, times->count - 2);
        axis->remark = info->rate_hz > 0 ? "rate inferred from the times" : NULL;
        axis->step = info->rate_hz > 0 ? 1 / PICOSECOND / info->rate_hz : 0;
        if (!layout->has_clock && is_dense(times, axis->step) &&
            lies_on_grid(times, axis->step, AXIS_GRID_SLACK))
            axis->kind = AXIS_SAMPLES;
    }
    if (axis->kind == AXIS_STAMPS)
        info->tick_s = PICOSECOND;
}

static enum row_kind plan_timed(struct time_axis *axis, const struct table_layout *layout,
                                const struct table_head *head,
                                const struct capture_options *options, struct head_times times,
                                struct capture_info *info)
{
    make_stamps(axis, &times, choose_unit(layout, &times, options, info->rate_hz));
    if (times.scaled && times.count)
        info->origin_s = (double)times.stamps[0] * PICOSECOND + (double)axis->stamps.epoch_s;
    enum row_kind kind = options->table.row_kind ? options->table.row_kind : layout->dialect->rows;
    const bool guessed =
        !kind && info->rate_hz == 0 && options->rate_hz == 0 && !axis->stamps.counts;
    if (!kind) {
        const bool regular =
            even_step(&times) > 0 || (counts_by_one(axis, &times) && repeats_a_state(layout, head));
        kind = !layout->has_clock && regular ? ROWS_PER_CLOCK : ROWS_PER_CHANGE;
    }
    if (kind == ROWS_PER_CHANGE)
        plan_changes(axis, layout, &times, info);
    else
        plan_rows(axis, layout, &times,
                  options->table.row_kind || layout->dialect->empty_is_unknown, info);
    /* An analyser lists no state twice, and without a clock some of its changes are one sample
     * apart. */
    info->rows_in_doubt = guessed && kind == ROWS_PER_CHANGE &&
                          (!has_neighbours(&times, axis->step) || repeats_a_state(layout, head));
    if (!times.scaled && !axis->stamps.counts && !layout->dialect->time_is_count)
        axis->remark = "times of unknown unit: give --time-unit";
    return kind;
}

bool axis_plan(struct time_axis *axis, const struct table_layout *layout,
               const struct table_head *head, const struct capture_options *options,
               struct capture_info *info, struct error *err)
{
    *axis = (struct time_axis){
        .has_stamps = layout->time_column < layout->column_count,
        .restarting = true,
        .last_tick = -1,
        .delivered_tick = -1,
    };
    for (size_t i = 0; i < layout->column_count; i++)
        axis->has_windows |= layout->columns[i].role == COLUMN_WINDOW;
    info->rate_hz = dialect_rate_hz(head);
    enum row_kind kind = options->table.row_kind;
    if (axis->has_stamps) {
        struct head_times times = {0};
        const bool read = read_times(&times, layout, head, err);
        if (read)
            kind = plan_timed(axis, layout, head, options, times, info);
        free(times.numbers);
        free(times.stamps);
        if (!read)
            return false;
    } else if (kind == ROWS_PER_CHANGE) {
        return FAIL(err, "rows that are changes need a time column; name it with --time-column");
    } else if (!kind) {
        kind = layout->dialect->rows ? layout->dialect->rows
               : layout->has_clock   ? ROWS_PER_SAMPLE
                                     : ROWS_PER_CLOCK;
    }
    info->per_clock = axis->every_row = kind == ROWS_PER_CLOCK;

    if (options->rate_hz > 0) {
        info->rate_hz = options->rate_hz;
        if (axis->kind != AXIS_STAMPS || info->tick_s > 0)
            axis->remark = NULL;
    }
    if (info->rate_hz > 0 && (axis->kind != AXIS_STAMPS || axis->stamps.counts))
        info->tick_s = 1 / info->rate_hz;
    return true;
}
