/* The latest frame, in half blocks of grey, or in shaded characters on a plainer terminal. */
#include "tui/views/view.h"

#include "base/mem.h"
#include "tui/plot.h"

#include <math.h>
#include <stdio.h>

/* A frame of a few long lines would otherwise be a sliver. */
static const double ASPECT_MAX = 4;

struct picture {
    const struct preview *preview;
    struct plot_range levels;
    size_t width, height; /* in the screen's pixels, two to a cell */
};

static bool find_levels(const struct preview *preview, struct plot_range *levels)
{
    *levels = (struct plot_range){INFINITY, -INFINITY};
    for (size_t row = 0; row < preview->rows; row++) {
        for (size_t column = 0; column < preview->columns; column++) {
            levels->low = fmin(levels->low, preview->levels[row][column]);
            levels->high = fmax(levels->high, preview->levels[row][column]);
        }
    }
    return levels->low <= levels->high;
}

/* From 0 to 1, or NAN where nothing is known. */
static double brightness(const struct picture *picture, size_t x, size_t y)
{
    const struct preview *preview = picture->preview;
    const size_t top = y * preview->rows / picture->height;
    const size_t left = x * preview->columns / picture->width;
    const size_t bottom = MAX((y + 1) * preview->rows / picture->height, top + 1);
    const size_t right = MAX((x + 1) * preview->columns / picture->width, left + 1);
    double sum = 0, count = 0;
    for (size_t row = top; row < bottom; row++) {
        for (size_t column = left; column < right; column++) {
            const float level = preview->levels[row][column];
            sum += isnan(level) ? 0 : level;
            count += !isnan(level);
        }
    }
    const double span = MAX(picture->levels.high - picture->levels.low, 1);
    return count ? (sum / count - picture->levels.low) / span : NAN;
}

static unsigned grey_of(double share)
{
    return isnan(share) ? PALETTE_GREYS
                        : (unsigned)MAX(MIN(share * PALETTE_GREYS, PALETTE_GREYS - 1), 0);
}

static void draw_cell(struct pane pane, const struct picture *picture, int row, int column)
{
    const double upper = brightness(picture, (size_t)column, 2 * (size_t)row);
    const double lower = brightness(picture, (size_t)column, 2 * (size_t)row + 1);
    if (pane.palette->greys)
        pane_put_greys(pane, row, column, grey_of(upper), grey_of(lower));
    else if (isnan(upper + lower))
        pane_put(pane, row, column, ROLE_FAIL, L'?');
    else
        pane_put(pane, row, column, ROLE_PLAIN, palette_shade(pane.palette, (upper + lower) / 2));
}

static void draw(struct pane pane, const struct snapshot *snapshot, struct view_state *state)
{
    const struct preview *preview = &snapshot->preview;
    struct picture picture = {.preview = preview};
    if (!find_levels(preview, &picture.levels)) {
        pane_notice(pane_box(pane, "picture", ""),
                    "no lines yet: a picture takes OBP or PBLK, and active rows between them");
        return;
    }
    if (state->full_scale)
        picture.levels = (struct plot_range){0, (1u << snapshot->results.bits) - 1};
    char note[96];
    snprintf(note, sizeof note, "%zu x %zu%s, codes %.0f to %.0f", preview->width, preview->height,
             preview->whole ? "" : " so far", picture.levels.low, picture.levels.high);
    pane = pane_box(pane, "picture", note);

    const double aspect =
        MAX(MIN((double)preview->width / (double)preview->height, ASPECT_MAX), 1 / ASPECT_MAX);
    const int columns = MIN(pane.columns, (int)ceil(2 * pane.rows * aspect));
    const int rows = MIN(pane.rows, (int)ceil(columns / aspect / 2));
    pane_cut_left(&pane, (pane.columns - columns) / 2);
    pane_cut_top(&pane, (pane.rows - rows) / 2);
    picture.width = (size_t)columns;
    picture.height = 2 * (size_t)rows;
    for (int row = 0; row < rows; row++)
        for (int column = 0; column < columns; column++)
            draw_cell(pane, &picture, row, column);
}

static void take_key(struct view_state *state, int key)
{
    if (key == 'a')
        state->full_scale = !state->full_scale;
}

const struct view view_picture = {"Picture", "Picture", "a stretched or full scale|p pause", draw,
                                  .key = take_key};
