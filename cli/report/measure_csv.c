/* The measurements as tables. */
#include "base/mem.h"
#include "base/string_buffer.h"
#include "cli/report/measure_output.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static const char codes_heading[] = "code,count,", figures_heading[] = "figure,value";

static void print_value(FILE *out, const double *values, size_t code)
{
    fputc(',', out);
    if (values && !isnan(values[code]))
        fprintf(out, "%.4f", values[code]);
}

void measure_print_codes_csv(FILE *out, const struct histogram *histogram,
                             const struct measurement *measurement)
{
    fputs(codes_heading, out);
    for (size_t region = 0; region < REGION_COUNT; region++)
        fprintf(out, "%s_even,%s_odd,", measure_region_names[region], measure_region_names[region]);
    fputs("dnl,inl\n", out);
    for (size_t code = 0; code < histogram->codes; code++) {
        uint64_t count = 0;
        for (size_t region = 0; region < REGION_COUNT; region++)
            count += histogram->counts[region][0][code] + histogram->counts[region][1][code];
        fprintf(out, "%zu,%" PRIu64, code, count);
        for (size_t region = 0; region < REGION_COUNT; region++)
            fprintf(out, ",%" PRIu64 ",%" PRIu64, histogram->counts[region][0][code],
                    histogram->counts[region][1][code]);
        print_value(out, measurement->study.linearity.dnl, code);
        print_value(out, measurement->study.linearity.inl, code);
        fputc('\n', out);
    }
}

/* A spreadsheet would run text that starts like a formula. */
static void print_text_cell(FILE *out, const char *text)
{
    fputs(*text && strchr("=+-@", *text) ? "\"'" : "\"", out);
    for (; *text; text++) {
        if (*text == '"')
            fputc('"', out);
        fputc(*text, out);
    }
    fputc('"', out);
}

static bool is_per_code(const char *key)
{
    return !strcmp(key, "histogram") || !strcmp(key, "counts") || !strcmp(key, "dnl") ||
           !strcmp(key, "inl");
}

/* NOLINTNEXTLINE(misc-no-recursion): as deep as our own report */
static void print_figure(FILE *out, const char *name, json_t *value)
{
    const char *key;
    json_t *member;
    json_object_foreach(value, key, member)
    {
        char *path = string_format("%s%s%s", name, *name ? "." : "", key);
        if (!is_per_code(key))
            print_figure(out, path, member);
        free(path);
    }
    for (size_t i = 0; i < json_array_size(value); i++) {
        char *path = string_format("%s.%zu", name, i);
        print_figure(out, path, json_array_get(value, i));
        free(path);
    }
    if (json_is_object(value) || json_is_array(value))
        return;
    fprintf(out, "%s,", name);
    if (json_is_string(value))
        print_text_cell(out, json_string_value(value));
    else if (json_is_number(value))
        fprintf(out, "%.15g", json_number_value(value));
    else if (json_is_boolean(value))
        fputs(json_is_true(value) ? "true" : "false", out);
    fputc('\n', out);
}

void measure_print_figures_csv(FILE *out, json_t *report)
{
    fprintf(out, "%s\n", figures_heading);
    print_figure(out, "", report);
}

bool measure_csv_is_ours(const char *path)
{
    char start[32] = "";
    FILE *file = fopen(path, "rb");
    if (!file)
        return false;
    const bool read = fgets(start, sizeof start, file) != NULL;
    fclose(file);
    return read && (strncmp(start, codes_heading, strlen(codes_heading)) == 0 ||
                    strncmp(start, figures_heading, strlen(figures_heading)) == 0);
}
