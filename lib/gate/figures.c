#include "lib/gate/figures.h"

#include "analyze/stats/histogram.h"
#include "base/mem.h"
#include "base/string_buffer.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static bool is_per_code(const char *key)
{
    return !strcmp(key, "histogram") || !strcmp(key, "counts") || !strcmp(key, "dnl") ||
           !strcmp(key, "inl");
}

static void flatten(json_t *flat, const char *name, json_t *value);

/* NOLINTNEXTLINE(misc-no-recursion): jansson bounds the depth of what it has read */
static void flatten_member(json_t *flat, const char *name, const char *key, json_t *value)
{
    char path[2 * FIGURE_NAME_BYTES];
    snprintf(path, sizeof path, "%s%s%s", name, *name ? "." : "", key);
    flatten(flat, path, value);
}

/* NOLINTNEXTLINE(misc-no-recursion): as above */
static void flatten(json_t *flat, const char *name, json_t *value)
{
    const char *key;
    json_t *member;
    json_object_foreach(value, key, member)
    {
        if (!is_per_code(key))
            flatten_member(flat, name, key, member);
    }
    /* There may be thousands of defects, and their order means nothing. */
    for (size_t i = 0; i < json_array_size(value) && strcmp(name, "defects") != 0; i++) {
        char index[24];
        snprintf(index, sizeof index, "%zu", i);
        flatten_member(flat, name, index, json_array_get(value, i));
    }
    if (json_is_array(value)) {
        json_t *count = json_integer((json_int_t)json_array_size(value));
        flatten_member(flat, name, "count", count);
        json_decref(count);
    } else if (!json_is_object(value)) {
        json_object_set(flat, name, value);
    }
}

json_t *figures_flatten(json_t *report)
{
    json_t *flat = json_object();
    flatten(flat, "", report);
    json_object_del(flat, "warnings.count"); /* they are no measurement */
    return flat;
}

static void add_checks(json_t *figures, const json_t *capture)
{
    const json_t *checks = json_object_get(capture, "checks");
    for (size_t i = 0; i < json_array_size(checks); i++) {
        const json_t *check = json_array_get(checks, i);
        const char *id = report_text_at(check, "id");
        json_t *measured = json_object_get(check, "measured");
        if (json_is_number(measured) && !report_has_status(check, STATUS_SKIP)) {
            json_object_set(figures, id, measured);
            continue;
        }
        char *key = string_format("%s.problem", id);
        json_object_set_new(figures, key,
                            report_string(report_has_status(check, STATUS_SKIP)
                                              ? report_text_at(check, "message")
                                              : "the check gives no number here"));
        free(key);
    }
}

json_t *figures_of_run(json_t *capture, const struct results *results,
                       const struct measurement *measurement)
{
    json_t *report = measure_report(capture, results, measurement, &(struct warnings){0}, false);
    json_t *figures = figures_flatten(report);
    json_decref(report);
    add_checks(figures, capture);
    return figures;
}

json_t *figures_of_stored(json_t *capture)
{
    if (json_object_get(capture, "error"))
        return json_object();
    if (json_is_object(json_object_get(capture, "figures")))
        return json_incref(json_object_get(capture, "figures"));
    json_t *figures = figures_flatten(capture);
    add_checks(figures, capture);
    /* Where there are no figures, verify's coarse histogram still has those of one region. */
    json_t *histogram = json_object_get(capture, "histogram");
    if (json_is_object(histogram))
        flatten_member(figures, "regions", report_text_at(histogram, "region"), histogram);
    return figures;
}

double figure_value(const json_t *figures, const char *name)
{
    const json_t *value = json_object_get(figures, name);
    return json_is_boolean(value)  ? json_is_true(value)
           : json_is_number(value) ? json_number_value(value)
                                   : NAN;
}

json_t *figures_measured(json_t *figures)
{
    json_t *measured = json_object(), *value;
    const char *name;
    json_object_foreach(figures, name, value)
    {
        if (json_is_number(value) || json_is_boolean(value))
            json_object_set_new(measured, name, report_number(figure_value(figures, name)));
    }
    return measured;
}

const char *figure_problem(const json_t *figures, const char *name)
{
    char key[2 * FIGURE_NAME_BYTES];
    snprintf(key, sizeof key, "%.*s.problem", (int)strcspn(name, "."), name);
    return report_text_at(figures, key);
}

/* The report of a measurement that met no problem has every name that a report can have. */
static json_t *every_figure(void)
{
    uint16_t code = 0;
    double error_lsb = 0;
    struct results *results = mem_zeroed(1, sizeof *results);
    struct measurement *measurement = mem_zeroed(1, sizeof *measurement);
    histogram_init(&results->histogram, 1);
    measurement->missing = (struct missing_codes){.judged = 1, .count = 1, .codes = &code};
    measurement->wide = (struct wide_codes){.count = 1, .codes = &code};
    measurement->sine.outliers = 1;
    measurement->study.linearity.state = LINEARITY_MEASURED;
    measurement->study.linearity.dnl = &error_lsb;
    measurement->tones.count = 1;
    json_t *linearity = json_pack("{s:s, s:n, s:n, s:n, s:n, s:n}", "id", check_linearity.id, "ok",
                                  "measured", "expected", "count", "coverage");
    json_t *capture = json_pack("{s:n, s:n, s:n, s:n, s:n, s:[o]}", "bits", "rate_hz", "clock_hz",
                                "rows", "unknown_rows", "checks", linearity);
    json_t *figures = figures_of_run(capture, results, measurement);
    for (size_t i = 0; check_table[i]; i++)
        if (check_table[i] != &check_limits && check_table[i] != &check_baseline)
            json_object_set_new(figures, check_table[i]->id, json_null());
    json_decref(capture);
    results_free(results);
    free(results);
    free(measurement);
    return figures;
}

static bool is_number_among(const json_t *figures, const char *name)
{
    const json_t *value = json_object_get(figures, name);
    return value && !json_is_string(value);
}

/* A list's length differs from capture to capture, so its first element stands for all. */
static bool is_in_list(const json_t *every, const char *name)
{
    const char *dot = strchr(name, '.');
    while (dot && !strspn(dot + 1, "0123456789"))
        dot = strchr(dot + 1, '.');
    if (!dot)
        return false;
    const int length = (int)(dot - name);
    char *first = string_format("%.*s.0%s", length, name, dot + 1 + strspn(dot + 1, "0123456789"));
    const bool found = is_number_among(every, first);
    free(first);
    return found;
}

static bool is_setting(const char *name)
{
    char option[FIGURE_NAME_BYTES];
    int end = 0;
    return sscanf(name, "settings.%63[^.].value%n", option, &end) == 1 && end && !name[end] &&
           config_find_option(option).spec;
}

/* People also leave out the start of a name, or its unit. */
static bool refuse_name(json_t *every, const char *name, struct error *err)
{
    struct suggestion near = {.typed = name};
    const char *containing = NULL, *key;
    json_t *value;
    json_object_foreach(every, key, value)
    {
        if (json_is_string(value))
            continue;
        text_suggest(&near, key);
        containing = !containing && strstr(key, name) ? key : containing;
    }
    if (!near.best && !containing)
        return FAIL(
            err, "no check or figure is named '%s'; adcscope measure --figures - lists them", name);
    return FAIL(err, "no check or figure is named '%s'; did you mean '%s'?", name,
                containing ? containing : near.best);
}

bool figure_check_name(json_t *figures, const char *name, struct error *err)
{
    if (is_number_among(figures, name))
        return true;
    if (json_is_string(json_object_get(figures, name)))
        return FAIL(err, "'%s' is a text, not a number", name);
    json_t *every = every_figure();
    if (figures)
        json_object_update_missing(every, figures);
    const bool known = is_number_among(every, name) || is_in_list(every, name) ||
                       is_setting(name) || refuse_name(every, name, err);
    json_decref(every);
    return known;
}
