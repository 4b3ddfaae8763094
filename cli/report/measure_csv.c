/* The measurements as tables. */
#include "base/mem.h"
#include "cli/report/measure_output.h"
#include "lib/gate/figures.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static const char codes_heading[] = "code,count,", figures_heading[] = "figure,value",
                  table_heading[] = "source,verdict,error",
                  defects_heading[] = "kind,x,y,excess_lsb";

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

static void print_cell(FILE *out, const json_t *value)
{
    fputc(',', out);
    if (json_is_string(value))
        print_text_cell(out, json_string_value(value));
    else if (json_is_number(value))
        fprintf(out, "%.15g", json_number_value(value));
    else if (json_is_boolean(value))
        fputs(json_is_true(value) ? "true" : "false", out);
}

void measure_print_figures_csv(FILE *out, json_t *report)
{
    fprintf(out, "%s\n", figures_heading);
    json_t *figures = figures_flatten(report), *value;
    const char *name;
    json_object_foreach(figures, name, value)
    {
        fputs(name, out);
        print_cell(out, value);
        fputc('\n', out);
    }
    json_decref(figures);
}

void measure_print_defects_csv(FILE *out, const struct defects *defects)
{
    fprintf(out, "%s\n", defects_heading);
    for (size_t i = 0; i < defects->count; i++) {
        const struct defect *defect = &defects->items[i];
        fprintf(out, "%s,%zu,", defect_names[defect->kind], defect->x);
        if (!defect_is_column(defect))
            fprintf(out, "%zu", defect->y);
        fprintf(out, ",%.2f\n", defect->excess_lsb);
    }
}

void measure_print_table_csv(FILE *out, const struct report_set *set)
{
    json_t *columns = json_object();
    for (size_t i = 0; i < set->count; i++) {
        json_t *capture = json_loads(set->captures[i], 0, NULL);
        json_object_update_missing(columns, json_object_get(capture, "figures"));
        json_decref(capture);
    }
    const char *name;
    json_t *unused;
    fputs(table_heading, out);
    json_object_foreach(columns, name, unused) fprintf(out, ",%s", name);
    fputc('\n', out);
    for (size_t i = 0; i < set->count; i++) {
        json_t *capture = json_loads(set->captures[i], 0, NULL);
        print_text_cell(out, report_text_at(capture, "source"));
        fprintf(out, ",%s", report_text_at(capture, "verdict"));
        print_cell(out, json_object_get(capture, "error"));
        json_object_foreach(columns, name, unused)
            print_cell(out, json_object_get(json_object_get(capture, "figures"), name));
        fputc('\n', out);
        json_decref(capture);
    }
    json_decref(columns);
}

bool measure_csv_is_ours(const char *path)
{
    char start[32] = "";
    FILE *file = fopen(path, "rb");
    if (!file)
        return false;
    const bool read = fgets(start, sizeof start, file) != NULL;
    fclose(file);
    return read && (strncmp(start, table_heading, strlen(table_heading)) == 0 ||
                    strncmp(start, defects_heading, strlen(defects_heading)) == 0 ||
                    strncmp(start, codes_heading, strlen(codes_heading)) == 0 ||
                    strncmp(start, figures_heading, strlen(figures_heading)) == 0);
}
