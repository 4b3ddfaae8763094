/* The HTML page's picture and charts. */
#include "analyze/stats/histogram.h"
#include "base/mem.h"
#include "base/string_buffer.h"
#include "base/units.h"
#include "cli/export/picture.h"
#include "cli/report/html/chart.h"
#include "cli/report/html/parts.h"
#include "cli/report/measure_output.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { PICTURE_SIDE_MAX = 1200, PICTURE_SHOWN_WIDTH = 1100, PICTURE_SHOWN_HEIGHT = 620 };

struct html_page {
    FILE *out;
    const json_t *capture;
    const struct results *results;
    const struct measurement *measurement;
    bool is_wide; /* the chart being drawn has no partner in its row */
};

static void print_base64(FILE *out, const uint8_t *bytes, size_t count)
{
    static const char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    for (size_t i = 0; i < count; i += 3) {
        uint32_t group = 0;
        for (size_t k = 0; k < 3; k++)
            group = group << 8 | (i + k < count ? bytes[i + k] : 0);
        for (size_t k = 0; k < 4; k++)
            fputc(i + k <= count ? digits[group >> (18 - 6 * k) & 63] : '=', out);
    }
}

static void print_picture(FILE *out, const struct frame *frame)
{
    /* An even factor takes as much of one colour lane as of the other. */
    const size_t side = MAX(frame->width, frame->height);
    const size_t shrink = side <= PICTURE_SIDE_MAX ? 1 : (side / PICTURE_SIDE_MAX + 2) & ~(size_t)1;
    struct string_buffer png;
    const bool made = picture_write(string_buffer_open(&png), frame,
                                    (struct picture_style){true, true, (unsigned)shrink});
    char *bytes = string_buffer_close(&png);
    const struct picture_stretch stretch = picture_stretch_of(frame);
    char *note = string_format(
        "%zu by %zu pixels from row %s, stretched so that code %u is black and %u is white",
        frame->width, frame->height, units_count(frame->row).text, stretch.black, stretch.white);
    const double zoom = fmin(PICTURE_SHOWN_WIDTH / (double)frame->width,
                             PICTURE_SHOWN_HEIGHT / (double)frame->height);
    if (made) {
        html_open_card(out, "Picture", note, true);
        fprintf(out, "<img alt=\"The frame\" width=\"%.0f\" src=\"data:image/png;base64,",
                ceil(zoom * (double)frame->width));
        print_base64(out, (const uint8_t *)bytes, png.bytes);
        fputs("\"></section>", out);
    }
    free(note);
    free(bytes);
}

static struct chart open_chart(const struct html_page *page, const char *title, const char *note,
                               struct chart_axis x, struct chart_axis y)
{
    const struct chart chart = {page->out, x, y, page->is_wide};
    html_open_card(page->out, title, note, page->is_wide);
    chart_open(&chart, title);
    return chart;
}

static void close_chart(const struct chart *chart)
{
    chart_close(chart);
    fputs("</section>", chart->out);
}

/* A range with some air around it, and at least `least` wide. */
static struct chart_axis padded(double min, double max, double least, const char *title)
{
    const double air = fmax((max - min) * 0.12, (least - (max - min)) / 2);
    return (struct chart_axis){min - air, max + air, .title = title};
}

static void mark_clamp(const struct html_page *page, const struct chart *chart, bool is_level)
{
    char label[32];
    snprintf(label, sizeof label, "clamp %d", page->results->clamp_lsb);
    if (page->results->clamp_lsb != CHIP_UNSTATED)
        (is_level ? chart_level : chart_marker)(chart, page->results->clamp_lsb, "level", label);
}

static void print_histogram(const struct html_page *page)
{
    const struct histogram *histogram = &page->results->histogram;
    const size_t codes = histogram->codes;
    const bool has_active = histogram_region_stats(histogram, 1 << REGION_ACTIVE).count;
    const bool has_black = has_active && histogram_region_stats(histogram, 1 << REGION_BLACK).count;
    const unsigned sets[] = {has_active ? 1 << REGION_ACTIVE : REGIONS_ALL, 1 << REGION_BLACK};
    const struct code_stats stats = histogram_region_stats(histogram, sets[0] | sets[1]);
    uint64_t *counts = mem_zeroed(codes, sizeof *counts);
    double *logs = mem_zeroed(2 * codes, sizeof *logs), tallest = 1;
    for (size_t set = 0; set < 2; set++) {
        histogram_select(histogram, sets[set], LANES_BOTH, counts);
        for (size_t code = 0; code < codes; code++) {
            logs[set * codes + code] = counts[code] ? log10((double)counts[code]) : NAN;
            tallest = fmax(tallest, logs[set * codes + code]);
        }
    }
    const double air = fmax((stats.max - stats.min) / 50.0, 2);
    const struct chart chart =
        open_chart(page, "Histogram",
                   has_black    ? "Active rows in blue, optical black in orange"
                   : has_active ? "Active rows"
                                : "All known rows",
                   (struct chart_axis){stats.min - air, stats.max + air, "code", .is_whole = true},
                   (struct chart_axis){-0.3, tallest + 0.2, "rows", .is_log = true});
    for (size_t set = 0; set <= has_black; set++)
        chart_bars(&chart,
                   (struct chart_series){logs + set * codes + stats.min, stats.max - stats.min + 1,
                                         stats.min, 1},
                   set ? "other" : "data");
    mark_clamp(page, &chart, false);
    close_chart(&chart);
    free(logs);
    free(counts);
}

static void print_moves(const struct chart *chart, const struct eye *eye, unsigned line,
                        double scale)
{
    uint64_t most = 0;
    for (unsigned bin = 0; bin < EYE_BINS; bin++)
        most = MAX(most, eye->line_moves[line][bin]);
    const double period = eye->period_ticks * scale, half_bin = period / EYE_BINS / 2;
    for (unsigned bin = 0; bin < EYE_BINS; bin++) {
        const double share = most ? (double)eye->line_moves[line][bin] / (double)most : 0;
        for (int back = 0; back < 2 && share > 0; back++) {
            const double at = eye_bin_ticks(eye, bin) * scale - back * period;
            chart_box(chart,
                      (struct chart_box){at - half_bin, at + half_bin, line + 0.12, line + 0.88},
                      eye->noisy_lines >> line & 1 ? "limit" : "data", 0.2 + 0.8 * share);
        }
    }
    char name[16];
    snprintf(name, sizeof name, "D%u", line);
    chart_row_name(chart, line + 0.5, name);
}

static void print_eye(const struct html_page *page)
{
    const struct results *results = page->results;
    const struct eye *eye = &results->totals.eye;
    const double scale = results->tick_s > 0 ? results->tick_s * 1e9 : 1;
    const double centre = eye->centre_ticks * scale, period = eye->period_ticks * scale;
    const struct chart chart = open_chart(
        page, "Eye", "When each data line moves; the steady stretch is green",
        (struct chart_axis){centre - period, centre + period,
                            .title = results->tick_s > 0 ? "ns from the clock edge"
                                                         : "samples from the clock edge"},
        (struct chart_axis){.max = results->bits});
    const double half_open = eye->found ? eye->open_ticks * scale / 2 : 0;
    chart_box(&chart, (struct chart_box){centre - half_open, centre + half_open, 0, results->bits},
              "level", 0);
    for (unsigned line = 0; line < results->bits; line++)
        print_moves(&chart, eye, line, scale);
    /* A sample shows the moves up to it, and none of those until the next. */
    chart_marker(&chart, ((double)results->phase_ticks + eye->sample_period_ticks / 2) * scale,
                 "level", "read");
    close_chart(&chart);
}

static void print_black(const struct html_page *page)
{
    const struct black_trend *trend = &page->results->black;
    const double each = (double)trend->windows_per_point;
    const int clamp = page->results->clamp_lsb;
    double means[TREND_POINTS], low = clamp == CHIP_UNSTATED ? NAN : (double)clamp, high = low;
    for (size_t i = 0; i < trend->count; i++) {
        means[i] = trend->points[i].mean_lsb;
        low = fmin(low, trend->points[i].min_lsb);
        high = fmax(high, trend->points[i].max_lsb);
    }
    char *note = each > 1 ? string_format("The mean of every %s lines' windows, over their range",
                                          units_count(trend->windows_per_point).text)
                          : mem_strdup("The mean of each line's optical-black window");
    const struct chart chart =
        open_chart(page, "Black level", note,
                   (struct chart_axis){0, (double)trend->count * each, "line", .is_whole = true},
                   padded(low, high, 8, "LSB"));
    for (size_t i = 0; i < trend->count && each > 1; i++)
        chart_box(&chart,
                  (struct chart_box){(double)i * each, (double)(i + 1) * each,
                                     trend->points[i].min_lsb, trend->points[i].max_lsb},
                  "other", 0);
    chart_line(&chart, (struct chart_series){means, trend->count, each / 2, each}, "other");
    mark_clamp(page, &chart, true);
    close_chart(&chart);
    free(note);
}

static struct chart open_linearity(const struct html_page *page, const char *title,
                                   const char *note, const double *values, struct chart_axis y)
{
    const size_t codes = page->measurement->study.linearity.codes;
    const bool is_judged = strcmp(report_text_at(measure_linearity_check(page->capture), "status"),
                                  status_names[STATUS_SKIP]) != 0;
    char *whole_note = string_format("%s%s", note, is_judged ? "" : "; not judged, see linearity");
    const struct chart chart =
        open_chart(page, title, whole_note,
                   (struct chart_axis){0, (double)codes, "code", .is_whole = true}, y);
    chart_line(&chart, (struct chart_series){values, codes, 0, 1}, "data");
    free(whole_note);
    return chart;
}

static void print_dnl(const struct html_page *page)
{
    const struct linearity *linearity = &page->measurement->study.linearity;
    const double limit = report_number_at(measure_linearity_check(page->capture), "expected");
    const struct chart chart =
        open_linearity(page, "DNL", "Each code's width, less one LSB", linearity->dnl,
                       padded(fmin(linearity->dnl[linearity->narrowest], -limit),
                              fmax(linearity->dnl[linearity->widest], limit), 0.5, "LSB"));
    if (limit > 0) {
        chart_level(&chart, limit, "limit", "limit");
        chart_level(&chart, -limit, "limit", "");
    }
    close_chart(&chart);
}

static void print_inl(const struct html_page *page)
{
    const struct linearity *linearity = &page->measurement->study.linearity;
    const struct chart chart =
        open_linearity(page, "INL", "From the straight line through both ends", linearity->inl,
                       padded(linearity->inl_min, linearity->inl_max, 2, "LSB"));
    close_chart(&chart);
}

static void tag_peak(const struct html_page *page, const struct chart *chart, double cycles_per_row,
                     const char *label)
{
    const double *levels = page->measurement->levels_dbfs;
    const double share = 2 * fabs(remainder(cycles_per_row, 1));
    const size_t column = MIN((size_t)(share * MEASUREMENT_LEVELS), MEASUREMENT_LEVELS - 1);
    chart_tag(chart, share * chart->x.max, levels[column], "other", label);
}

static void tag_peaks(const struct html_page *page, const struct chart *chart)
{
    enum { TONES_TAGGED = 3, HARMONICS_TAGGED = 4, HARMONIC_TAG_RANGE_DB = 15 };
    const struct measurement *measurement = page->measurement;
    const struct sine_figures *sine = &measurement->sine;
    const double clock_hz = page->results->clock_hz;
    for (size_t i = 0; i < MIN(measurement->tones.count, TONES_TAGGED) && clock_hz > 0; i++) {
        const double cycles = measurement->tones.items[i].cycles_per_row;
        tag_peak(page, chart, cycles, units_si(cycles * clock_hz, "Hz").text);
    }
    for (unsigned i = 0; i < HARMONICS_TAGGED && !measurement->sine_problem; i++) {
        const char label[] = {(char)('2' + i), '\0'};
        if (sine->harmonics_dbc[i] > -sine->sfdr_db - HARMONIC_TAG_RANGE_DB)
            tag_peak(page, chart, sine->cycles_per_row * (i + 2), label);
    }
}

static void print_spectrum(const struct html_page *page)
{
    const double *levels = page->measurement->levels_dbfs;
    const double clock_hz = page->results->clock_hz, end = clock_hz > 0 ? clock_hz / 2e6 : 0.5;
    double low = INFINITY, high = -INFINITY;
    for (size_t i = 0; i < MEASUREMENT_LEVELS; i++) {
        low = fmin(low, levels[i]);
        high = fmax(high, levels[i]);
    }
    const struct chart chart = open_chart(
        page, "Spectrum",
        page->measurement->tones_problem ? "Of the sine, with its larger harmonics numbered"
                                         : "Of the dark rows; blanking gives a tone side bands",
        (struct chart_axis){0, end, .title = clock_hz > 0 ? "MHz" : "cycles per clock"},
        padded(low, fmax(high, low + 30), 0, "dBFS"));
    const double step = end / MEASUREMENT_LEVELS;
    chart_line(&chart, (struct chart_series){levels, MEASUREMENT_LEVELS, step / 2, step}, "data");
    tag_peaks(page, &chart);
    close_chart(&chart);
}

static void print_residuals(const struct html_page *page)
{
    const struct sine_figures *sine = &page->measurement->sine;
    const double first = (double)sine->first_row, step = (double)sine->rows / SINE_RESIDUAL_PARTS;
    double reach = 1;
    for (size_t i = 0; i < SINE_RESIDUAL_PARTS; i++)
        reach = fmax(reach, fmaxf(sine->residual_max_lsb[i], -sine->residual_min_lsb[i]));
    const struct chart chart =
        open_chart(page, "Residuals", "The range of the codes less the fitted sine",
                   (struct chart_axis){first, first + (double)sine->rows, "row", .is_whole = true},
                   padded(-reach, reach, 0, "LSB"));
    for (size_t i = 0; i < SINE_RESIDUAL_PARTS; i++)
        if (!isnan(sine->residual_min_lsb[i]))
            chart_box(&chart,
                      (struct chart_box){first + (double)i * step, first + (double)(i + 1) * step,
                                         fminf(sine->residual_min_lsb[i], 0),
                                         fmaxf(sine->residual_max_lsb[i], 0)},
                      "data", 1);
    close_chart(&chart);
}

static void print_profile(const struct html_page *page, const char *title, const char *axis,
                          struct chart_series series)
{
    double low = 0, high = 0;
    for (size_t i = 0; i < series.count; i++) {
        low = fmin(low, series.values[i]);
        high = fmax(high, series.values[i]);
    }
    const struct chart chart = open_chart(
        page, title, "The mean over the frames, less each colour's level and without the defects",
        (struct chart_axis){series.first, series.first + (double)series.count, axis,
                            .is_whole = true},
        padded(low, high, 2, "LSB"));
    chart_line(&chart, series, "data");
    close_chart(&chart);
}

static void print_columns(const struct html_page *page)
{
    const struct sensor_figures *sensor = &page->measurement->sensor;
    print_profile(
        page, "Column pattern", "x",
        (struct chart_series){sensor->column_lsb, sensor->area.width, (double)sensor->area.x, 1});
}

static void print_rows(const struct html_page *page)
{
    const struct sensor_figures *sensor = &page->measurement->sensor;
    print_profile(
        page, "Row pattern", "y",
        (struct chart_series){sensor->row_lsb, sensor->area.height, (double)sensor->area.y, 1});
}

static void print_defects(const struct html_page *page)
{
    enum { SHOWN_MAX = 2000, DOTS_ACROSS = 150 };
    const struct sensor_figures *sensor = &page->measurement->sensor;
    const struct chart_box area = {
        (double)sensor->area.x, (double)(sensor->area.x + sensor->area.width),
        (double)sensor->area.y, (double)(sensor->area.y + sensor->area.height)};
    const struct chart chart =
        open_chart(page, "Defects", "Hot in orange, dead in blue; the last 2,000 at most",
                   (struct chart_axis){area.left, area.right, "x", .is_whole = true},
                   (struct chart_axis){area.bottom, area.top, "y", .is_whole = true});
    const double wide = (area.right - area.left) / DOTS_ACROSS,
                 tall = 2 * (area.top - area.bottom) / DOTS_ACROSS;
    const size_t count = sensor->defects.count;
    for (size_t i = count - MIN(count, SHOWN_MAX); i < count; i++) {
        const struct defect *defect = &sensor->defects.items[i];
        const double x = (double)defect->x, y = (double)defect->y;
        chart_box(
            &chart,
            (struct chart_box){x, x + wide, y, defect_is_column(defect) ? area.top : y + tall},
            defect->excess_lsb > 0 ? "other" : "data", 1);
    }
    close_chart(&chart);
}

void html_print_figures(FILE *out, const json_t *capture, const struct results *results,
                        const struct measurement *measurement)
{
    if (measurement->frame && measurement->frame->height > 1)
        print_picture(out, measurement->frame);
    const struct eye *eye = &results->totals.eye;
    const bool is_linear = measurement->study.linearity.state == LINEARITY_MEASURED;
    const bool is_even = !measurement->sensor_problem && !measurement->sensor.is_uneven;
    const struct {
        void (*print)(const struct html_page *page);
        bool has_data;
    } charts[] = {
        {print_dnl, is_linear},
        {print_inl, is_linear},
        {print_histogram, histogram_region_stats(&results->histogram, REGIONS_ALL).count > 0},
        {print_eye, eye->total > 0 && eye->period_ticks > 0},
        {print_black, results->black.count > 0},
        {print_spectrum, measurement->has_levels},
        {print_residuals, !measurement->sine_problem},
        {print_columns, is_even},
        {print_rows, is_even},
        {print_defects, is_even && measurement->sensor.defects.count > 0},
    };
    size_t left = 0;
    for (size_t i = 0; i < COUNT_OF(charts); i++)
        left += charts[i].has_data;
    const bool is_odd = left % 2;
    for (size_t i = 0; i < COUNT_OF(charts); i++)
        if (charts[i].has_data)
            charts[i].print(
                &(struct html_page){out, capture, results, measurement, !--left && is_odd});
}
