/* The measurements as JSON. */
#include "lib/report/measure_report.h"

#include "analyze/stats/histogram.h"
#include "base/mem.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

const char *const measure_region_names[REGION_COUNT] = {"active", "black", "blank", "test",
                                                        "margin"};

static json_t *rounded(double number)
{
    return report_number(round(number * 1e4) / 1e4);
}

static void put(json_t *object, const char *key, double number)
{
    json_object_set_new(object, key, rounded(number));
}

static void put_count(json_t *object, const char *key, uint64_t count)
{
    json_object_set_new(object, key, json_integer((json_int_t)count));
}

static void put_frequency(json_t *object, const char *hz_key, const char *cycles_key,
                          double cycles_per_row, double clock_hz)
{
    put(object, hz_key, clock_hz > 0 ? round(cycles_per_row * clock_hz * 10) / 10 : NAN);
    json_object_set_new(object, cycles_key, report_number(round(cycles_per_row * 1e9) / 1e9));
}

static json_t *with_problem(const char *problem)
{
    return json_pack("{s:s?}", "problem", problem);
}

static json_t *counts_json(const uint64_t *counts, size_t first, size_t end)
{
    json_t *array = json_array();
    for (size_t code = first; code < end; code++)
        json_array_append_new(array, json_integer((json_int_t)counts[code]));
    return array;
}

static json_t *values_json(const double *values, size_t count)
{
    json_t *array = json_array();
    for (size_t i = 0; i < count; i++)
        json_array_append_new(array, rounded(values[i]));
    return array;
}

static json_t *stats_json(const uint64_t *counts, size_t codes, bool with_counts)
{
    const struct code_stats stats = histogram_stats(counts, codes);
    json_t *object = json_object();
    put_count(object, "count", stats.count);
    put(object, "mean", stats.count ? stats.mean : NAN);
    put(object, "sigma", stats.count ? stats.sigma : NAN);
    put(object, "min", stats.count ? (double)stats.min : NAN);
    put(object, "max", stats.count ? (double)stats.max : NAN);
    put_count(object, "clipped_low", stats.count ? stats.clipped_low : 0);
    put_count(object, "clipped_high", stats.count ? stats.clipped_high : 0);
    if (with_counts)
        json_object_set_new(object, "counts",
                            stats.count ? counts_json(counts, stats.min, stats.max + 1)
                                        : json_array());
    return object;
}

static json_t *regions_json(const struct histogram *histogram, uint64_t *counts, bool per_code)
{
    json_t *regions = json_object();
    for (unsigned region = 0; region < REGION_COUNT; region++) {
        histogram_select(histogram, 1u << region, LANES_BOTH, counts);
        json_t *both = stats_json(counts, histogram->codes, per_code);
        for (unsigned lane = 0; lane < 2; lane++)
            json_object_set_new(
                both, lane ? "odd" : "even",
                stats_json(histogram->counts[region][lane], histogram->codes, per_code));
        json_object_set_new(regions, measure_region_names[region], both);
    }
    histogram_select(histogram, REGIONS_ALL, LANES_BOTH, counts);
    json_object_set_new(regions, "all", stats_json(counts, histogram->codes, false));
    return regions;
}

static json_t *black_json(const struct black_noise *black)
{
    json_t *object = json_object();
    put_count(object, "lines", black->lines);
    put(object, "mean_lsb", black->mean);
    put(object, "min_lsb", black->min);
    put(object, "max_lsb", black->max);
    put(object, "read_noise_lsb", black->read_noise);
    put(object, "line_noise_lsb", black->line_noise);
    put(object, "drift_lsb", black->drift);
    put(object, "drift_error_lsb", black->drift_error);
    put(object, "lane_offset_lsb", black->lane_offset);
    return object;
}

static json_t *codes_json(const uint16_t *codes, size_t count)
{
    json_t *array = json_array();
    for (size_t i = 0; i < count; i++)
        json_array_append_new(array, json_integer(codes[i]));
    return array;
}

static void put_codes(json_t *report, const struct missing_codes *missing,
                      const struct wide_codes *wide)
{
    json_object_set_new(report, "missing_codes",
                        missing->judged ? codes_json(missing->codes, missing->count) : json_null());
    json_object_set_new(report, "wide_codes",
                        wide->codes ? codes_json(wide->codes, wide->count) : json_null());
    put_count(report, "codes_judged", missing->judged);
}

static json_t *linearity_json(const json_t *check, const struct sweep_study *study)
{
    const struct linearity *linearity = &study->linearity;
    json_t *object = json_deep_copy(check);
    if (linearity->state != LINEARITY_MEASURED)
        return object;
    put_count(object, "first_code", linearity->first);
    put_count(object, "last_code", linearity->last);
    put(object, "dnl_min_lsb", linearity->dnl[linearity->narrowest]);
    put_count(object, "dnl_min_code", linearity->narrowest);
    put(object, "dnl_max_lsb", linearity->dnl[linearity->widest]);
    put_count(object, "dnl_max_code", linearity->widest);
    put(object, "inl_min_lsb", linearity->inl_min);
    put(object, "inl_max_lsb", linearity->inl_max);
    put(object, "inl_pp_lsb", linearity->inl_max - linearity->inl_min);
    put(object, "samples_per_code", floor(linearity->hits_min));
    return object;
}

static json_t *sine_json(const struct measurement *measurement, double clock_hz)
{
    const struct sine_figures *sine = &measurement->sine;
    json_t *object = with_problem(measurement->sine_problem);
    if (measurement->sine_problem)
        return object;
    put_frequency(object, "hz", "cycles_per_row", sine->cycles_per_row, clock_hz);
    put(object, "amplitude_lsb", sine->amplitude_lsb);
    put(object, "amplitude_dbfs", sine->amplitude_dbfs);
    json_object_set_new(object, "clipped", json_boolean(sine->clipped));
    put(object, "snr_db", sine->snr_db);
    put(object, "sinad_db", sine->sinad_db);
    put(object, "thd_db", sine->thd_db);
    put(object, "sfdr_db", sine->sfdr_db);
    put(object, "enob", sine->enob);
    put_frequency(object, "spur_hz", "spur_cycles_per_row", sine->spur_cycles_per_row, clock_hz);
    json_object_set_new(object, "harmonics_dbc", values_json(sine->harmonics_dbc, SINE_HARMONICS));
    put(object, "enob_at_signal", sine->enob_at_signal);
    put(object, "thd_max_db", sine->thd_max_db);
    json_object_set_new(object, "spur_is_noise", json_boolean(sine->spur_is_noise));
    put(object, "hidden_harmonic", sine->hidden_harmonic ? (double)sine->hidden_harmonic : NAN);
    put_count(object, "first_row", sine->first_row);
    put_count(object, "rows", sine->rows);
    put_count(object, "outliers", sine->outliers);
    json_object_set_new(
        object, "outlier_rows",
        counts_json(sine->outlier_rows, 0, MIN(sine->outliers, SINE_OUTLIERS_LISTED)));
    put(object, "drift_share", sine->drift_share);
    put(object, "drift_first_row", sine->drift_share > 0 ? (double)sine->drift_first_row : NAN);
    put(object, "drift_last_row", sine->drift_share > 0 ? (double)sine->drift_last_row : NAN);
    return object;
}

static json_t *interference_json(const struct measurement *measurement, double clock_hz)
{
    const struct tones *tones = &measurement->tones;
    json_t *object = with_problem(measurement->tones_problem);
    if (measurement->tones_problem)
        return object;
    json_t *list = json_array();
    for (size_t i = 0; i < tones->count; i++) {
        json_t *tone = json_object();
        put_frequency(tone, "hz", "cycles_per_row", tones->items[i].cycles_per_row, clock_hz);
        put(tone, "amplitude_lsb", tones->items[i].amplitude_lsb);
        json_array_append_new(list, tone);
    }
    put(object, "floor_lsb", tones->floor_lsb);
    json_object_set_new(object, "tones", list);
    return object;
}

static void put_levels(json_t *object, const struct sensor_levels *levels)
{
    static const char *const keys[NOISE_KINDS] = {
        [NOISE_TEMPORAL] = "temporal_noise_lsb",     [NOISE_ROW] = "row_noise_lsb",
        [NOISE_FIXED_PATTERN] = "fixed_pattern_lsb", [NOISE_COLUMN_PATTERN] = "column_pattern_lsb",
        [NOISE_ROW_PATTERN] = "row_pattern_lsb",     [NOISE_PIXEL_PATTERN] = "pixel_pattern_lsb"};
    put(object, "mean_lsb", levels->mean_lsb);
    for (size_t kind = 0; kind < NOISE_KINDS; kind++)
        put(object, keys[kind], levels->noise_lsb[kind]);
}

static json_t *frames_json(const struct measurement *measurement)
{
    static const char *const defect_keys[DEFECT_KINDS] = {"hot_pixels", "dead_pixels",
                                                          "hot_columns", "dead_columns"};
    const struct sensor_figures *sensor = &measurement->sensor;
    json_t *object = with_problem(measurement->sensor_problem);
    if (measurement->sensor_problem)
        return object;
    put_count(object, "count", sensor->count);
    put_count(object, "left_out", sensor->left_out);
    put_count(object, "width", sensor->area.width);
    put_count(object, "height", sensor->area.height);
    json_object_set_new(object, "uneven", json_boolean(sensor->is_uneven));
    put_levels(object, &sensor->all);
    for (size_t kind = 0; kind < DEFECT_KINDS; kind++)
        put_count(object, defect_keys[kind], sensor->defects.of_kind[kind]);
    json_t *colours = json_array();
    for (size_t i = 0; i < SENSOR_COLOURS; i++) {
        json_array_append_new(colours, json_object());
        put_levels(json_array_get(colours, i), &sensor->colours[i]);
    }
    json_object_set_new(object, "colours", colours);
    return object;
}

static json_t *defects_json(const struct defects *defects)
{
    json_t *list = json_array();
    for (size_t i = 0; i < defects->count; i++) {
        const struct defect *defect = &defects->items[i];
        json_array_append_new(
            list,
            json_pack("{s:s, s:I, s:o, s:o}", "kind", defect_names[defect->kind], "x",
                      (json_int_t)defect->x, "y",
                      defect_is_column(defect) ? json_null() : json_integer((json_int_t)defect->y),
                      "excess_lsb", rounded(defect->excess_lsb)));
    }
    return list;
}

const json_t *measure_linearity_check(const json_t *capture)
{
    const json_t *checks = json_object_get(capture, "checks");
    size_t index = 0;
    while (strcmp(report_text_at(json_array_get(checks, index), "id"), check_linearity.id) != 0)
        index++;
    return json_array_get(checks, index);
}

static json_t *start_report(json_t *capture, const struct warnings *warnings)
{
    static const char *const shared[] = {"source",   "format", "chip",         "bits",    "rate_hz",
                                         "clock_hz", "rows",   "unknown_rows", "settings"};
    json_t *report = json_pack("{s:i, s:s}", "schema", REPORT_SCHEMA, "version", report_version);
    for (size_t i = 0; i < COUNT_OF(shared); i++)
        if (json_object_get(capture, shared[i]))
            json_object_set(report, shared[i], json_object_get(capture, shared[i]));
    json_t *list = json_array();
    for (size_t i = 0; i < warnings->count; i++)
        json_array_append_new(list, report_string(warnings->items[i].text));
    json_object_set_new(report, "warnings", list);
    return report;
}

json_t *measure_report(json_t *capture, const struct results *results,
                       const struct measurement *measurement, const struct warnings *warnings,
                       bool per_code)
{
    const size_t codes = results->histogram.codes;
    json_t *report = start_report(capture, warnings);
    json_object_set_new(report, "black", black_json(&measurement->black));
    put_codes(report, &measurement->missing, &measurement->wide);
    json_object_set_new(report, "linearity",
                        linearity_json(measure_linearity_check(capture), &measurement->study));
    json_object_set_new(report, "sine", sine_json(measurement, results->clock_hz));
    json_object_set_new(report, "interference", interference_json(measurement, results->clock_hz));
    json_object_set_new(report, "frames", frames_json(measurement));
    json_object_set_new(report, "defects",
                        measurement->sensor_problem ? json_null()
                                                    : defects_json(&measurement->sensor.defects));

    uint64_t *counts = mem_zeroed(codes, sizeof *counts);
    json_object_set_new(report, "regions", regions_json(&results->histogram, counts, per_code));
    histogram_select(&results->histogram, REGIONS_ALL, LANES_BOTH, counts);
    if (per_code)
        json_object_set_new(report, "histogram", counts_json(counts, 0, codes));
    free(counts);
    if (per_code && measurement->stimulus != STIMULUS_NONE) {
        json_object_set_new(report, "dnl", values_json(measurement->study.linearity.dnl, codes));
        json_object_set_new(report, "inl", values_json(measurement->study.linearity.inl, codes));
    }
    return report;
}
