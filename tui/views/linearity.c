/* DNL above and INL below, code by code. */
#include "tui/views/view.h"

#include "base/mem.h"
#include "tui/plot.h"

#include <math.h>
#include <stdio.h>

static const double DNL_SPAN_MIN_LSB = 0.4, INL_SPAN_MIN_LSB = 1;

static struct plot_point error_at(const void *context, size_t index)
{
    const double error_lsb = ((const double *)context)[index];
    return (struct plot_point){!isnan(error_lsb), {error_lsb, error_lsb}, ROLE_TRACE};
}

static void draw_errors(struct pane pane, const double *errors_lsb, size_t codes, double span_min)
{
    const struct plot_series trace = {errors_lsb, codes, error_at};
    struct plot_range errors;
    if (!plot_trace_range(&trace, &errors))
        return;
    const double reach = MAX(errors.high, -errors.low);
    struct plot plot = plot_layout(pane);
    plot.x = (struct plot_range){0, (double)codes};
    plot.y = plot_roomy((struct plot_range){-reach, reach}, span_min);
    plot_x_axis(&plot, 1);
    plot_y_axis(&plot);
    plot_level(&plot, 0, ROLE_BORDER);
    plot_trace(&plot, &trace);
}

/* Why there is nothing to draw, or NULL. Figures too weak for a verdict are still drawn. */
static const char *find_obstacle(const struct snapshot *snapshot)
{
    const struct sweep_study *study = &snapshot->study;
    if (snapshot->stimulus == STIMULUS_NONE)
        return "DNL and INL cannot be had from a picture: feed the converter a ramp or a sine, and "
               "give --stimulus ramp or --stimulus sine";
    if (study->linearity.state == LINEARITY_MEASURED)
        return study->problem == sweep_study_picture_problem ? study->problem : NULL;
    return study->problem ? study->problem
                          : linearity_problem(&study->linearity, snapshot->stimulus);
}

static void draw(struct pane pane, const struct snapshot *snapshot, struct view_state *state)
{
    (void)state;
    const struct linearity *linearity = &snapshot->study.linearity;
    const char *obstacle = find_obstacle(snapshot);
    if (obstacle) {
        pane_notice(pane_box(pane, "DNL and INL", ""), obstacle);
        return;
    }
    char note[96];
    snprintf(note, sizeof note, "worst %+.2f LSB at code %u, counting noise %.2f",
             linearity->dnl[linearity->worst], linearity->worst, 1 / sqrt(linearity->hits_min));
    struct pane upper = pane_box(pane_cut_top(&pane, pane.rows / 2 + 1), "DNL", note);
    view_check_line(&upper, snapshot, "linearity");
    draw_errors(upper, linearity->dnl, linearity->codes, DNL_SPAN_MIN_LSB);

    snprintf(note, sizeof note, "%+.2f to %+.2f LSB from the line through the ends",
             linearity->inl_min, linearity->inl_max);
    draw_errors(pane_box(pane, "INL", note), linearity->inl, linearity->codes, INL_SPAN_MIN_LSB);
}

const struct view view_linearity = {"DNL/INL", "DNL/INL", "r reset|p pause", .draw = draw};
