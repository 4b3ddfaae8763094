/* The main figures of a batch as one table for the terminal. */
#include "base/mem.h"
#include "cli/report/measure_output.h"
#include "cli/report/report_text.h"
#include "lib/gate/figures.h"

#include <math.h>
#include <stdlib.h>

enum { CELL_COLUMNS = 9 };

/* A column is shown if any capture has its figure. */
static const struct {
    const char *figure, *heading[2];
    int decimals;
} columns[] = {
    {"regions.active.mean", {"active", "mean"}, 1},
    {"black.mean_lsb", {"black", "mean"}, 2},
    {"black.read_noise_lsb", {"read", "noise"}, 2},
    {"black.line_noise_lsb", {"line", "noise"}, 2},
    {"black.lane_offset_lsb", {"lane", "offset"}, 2},
    {"black.drift_lsb", {"black", "drift"}, 2},
    {"linearity.dnl_min_lsb", {"DNL", "min"}, 2},
    {"linearity.dnl_max_lsb", {"DNL", "max"}, 2},
    {"linearity.inl_pp_lsb", {"INL", "p-p"}, 2},
    {"sine.enob", {"ENOB", "bits"}, 2},
};

struct figure_table {
    bool shown[COUNT_OF(columns)];
    size_t name_columns;
};

static struct figure_table lay_out(const struct report_set *set)
{
    struct figure_table layout = {0};
    for (size_t i = 0; i < set->count; i++) {
        json_t *capture = json_loads(set->captures[i], 0, NULL);
        char *name = terminal_text(report_text_at(capture, "source"));
        layout.name_columns = MAX(layout.name_columns, terminal_width(name));
        for (size_t k = 0; k < COUNT_OF(columns); k++)
            layout.shown[k] |=
                !isnan(figure_value(json_object_get(capture, "figures"), columns[k].figure));
        free(name);
        json_decref(capture);
    }
    return layout;
}

static void print_row(FILE *out, const json_t *capture, const struct figure_table *layout,
                      const struct terminal *terminal)
{
    const enum ink ink = report_verdict(capture) == VERDICT_PASS ? INK_PLAIN : INK_BAD;
    const size_t used = terminal_print(out, terminal, ink, report_text_at(capture, "source"));
    fprintf(out, "%*s", (int)(layout->name_columns - used), "");
    for (size_t k = 0; k < COUNT_OF(columns); k++) {
        const double value = figure_value(json_object_get(capture, "figures"), columns[k].figure);
        if (layout->shown[k] && isnan(value))
            fprintf(out, "%*s", CELL_COLUMNS, "-");
        else if (layout->shown[k])
            fprintf(out, " %*.*f", CELL_COLUMNS - 1, columns[k].decimals, value);
    }
    fputc('\n', out);
}

/* What a row cannot show: an error, a check that did not pass, a reason to doubt the figures. */
static void print_remarks(FILE *out, const json_t *capture, struct error_repeats *repeats,
                          const struct terminal *terminal)
{
    const json_t *checks = json_object_get(capture, "checks");
    const json_t *warnings = json_object_get(capture, "warnings");
    bool has_remark = report_verdict(capture) != VERDICT_PASS;
    for (size_t i = 0; i < json_array_size(checks); i++)
        has_remark |= report_outcome(json_array_get(checks, i)) == OUTCOME_WARNED;
    if (has_remark)
        report_text_brief(out, capture, repeats, terminal);
    for (size_t i = 0; i < json_array_size(warnings); i++)
        command_warn(report_text_at(capture, "source"), "%s",
                     json_string_value(json_array_get(warnings, i)));
}

void measure_print_table(FILE *out, const struct report_set *set, const struct terminal *terminal)
{
    struct figure_table layout = lay_out(set);
    static const char unit[] = "in LSB";
    layout.name_columns = MAX(layout.name_columns, sizeof unit - 1);
    for (size_t line = 0; line < 2; line++) {
        terminal_ink(out, terminal, INK_QUIET);
        fprintf(out, "%-*s", (int)layout.name_columns, line ? unit : "");
        for (size_t k = 0; k < COUNT_OF(columns); k++)
            if (layout.shown[k])
                fprintf(out, "%*s", CELL_COLUMNS, columns[k].heading[line]);
        terminal_ink(out, terminal, INK_PLAIN);
        fputc('\n', out);
    }
    struct error_repeats repeats = {0};
    for (size_t i = 0; i < 2 * set->count; i++) {
        json_t *capture = json_loads(set->captures[i % set->count], 0, NULL);
        if (i < set->count)
            print_row(out, capture, &layout, terminal);
        else
            print_remarks(out, capture, &repeats, terminal);
        json_decref(capture);
    }
}
