#include "decode/rows/delays.h"

#include "base/mem.h"

#include <math.h>

enum {
    PIPELINE_GUESS_MAX_CLOCKS = 16, /* where nobody has said, it is taken to be at most this */
    ANALOG_SETTLE_ROWS = 2,
    RECODE_ROWS = 3, /* no datasheet says how soon a write reaches the coder */
};

static int rows_in(const struct delay_basis *basis, double ns)
{
    const double hz = basis->clock_hz > 0 ? basis->clock_hz : basis->chip->clock.max_hz;
    return (int)fmin(ceil(ns * 1e-9 * hz), CHIP_DELAY_MAX_CLOCKS);
}

static unsigned skewed(const struct delay_basis *basis, int rows)
{
    return (unsigned)MAX(rows + basis->skew_rows, 0);
}

int delays_blank_end(const struct chip *chip, const struct chip_state *state)
{
    const int pipeline = chip_pipeline_clocks(chip, state);
    if (chip->blank.within_ns > 0)
        return CHIP_UNSTATED;
    if (chip->blank.end_clocks == CHIP_UNSTATED)
        return pipeline;
    /* The datasheet's figure is that of the CDS input; a shorter pipeline empties sooner. */
    return chip->blank.end_clocks + pipeline - chip->inputs[INPUT_CDS].pipeline_clocks;
}

static void blank_delays(const struct delay_basis *basis, const struct chip_state *state,
                         int pipeline, struct delays *delays)
{
    const struct chip_blank *blank = &basis->chip->blank;
    const int start = blank->start_clocks == CHIP_UNSTATED ? pipeline : blank->start_clocks;
    const int end = delays_blank_end(basis->chip, state), seen = basis->blank_end_clocks;
    const int settle = blank->level == BLANK_ANALOG ? ANALOG_SETTLE_ROWS : 0;
    const int loose = blank->within_ns > 0 ? rows_in(basis, blank->within_ns)
                                           : PIPELINE_GUESS_MAX_CLOCKS + settle;
    const bool exact_start = start != CHIP_UNSTATED && blank->within_ns == 0;
    delays->blank_maybe = skewed(basis, exact_start ? start + 1 - settle : 0);
    delays->blank_sure = skewed(basis, exact_start ? start + 1 + settle : loose + 1);
    if (end == CHIP_UNSTATED) {
        delays->unblank_maybe = skewed(basis, 0);
        delays->unblank_sure = skewed(basis, loose + 2);
        return;
    }
    /* The end may shift by a clock. A pipeline that is too short is not the blank word's fault. */
    const int last_sure = seen == CHIP_UNSTATED ? end - 2 : MIN(seen, end - 1);
    delays->unblank_maybe = skewed(basis, last_sure + 1);
    delays->unblank_seen = seen > 0 ? skewed(basis, seen + 1) : 0;
    delays->unblank_sure = skewed(basis, MIN(MAX(seen, end), end + 2) + 2 + settle);
}

static void window_delays(const struct delay_basis *basis, int pipeline, struct delays *delays)
{
    const struct chip_clamp *clamp = &basis->chip->clamp;
    const int least = MAX(pipeline, 0);
    const int most = pipeline == CHIP_UNSTATED ? PIPELINE_GUESS_MAX_CLOCKS : pipeline;
    delays->window_follows_obp = clamp->window_first == CHIP_UNSTATED;
    if (delays->window_follows_obp) {
        /* The samples under the pulse's two ends may or may not be black. */
        delays->window_open = skewed(basis, most + 2);
        delays->window_close = skewed(basis, least);
    } else {
        delays->window_open = skewed(basis, clamp->window_first + most + 1);
        delays->window_close = skewed(basis, clamp->window_last + least + 2);
    }
}

struct delays delays_for(const struct delay_basis *basis, const struct chip_state *state)
{
    const int pipeline = chip_pipeline_clocks(basis->chip, state);
    const double enable_ns = basis->chip->output_enable_ns > 0 ? basis->chip->output_enable_ns
                                                               : chip_hd49338.output_enable_ns;
    struct delays delays = {
        .pair = skewed(basis, state->value[SETTING_STANDARD_ROW]),
        .refill = skewed(basis, (pipeline < 0 ? PIPELINE_GUESS_MAX_CLOCKS : pipeline) + 3),
        .drive = skewed(basis, rows_in(basis, enable_ns) + 2),
        .recode = MAX(skewed(basis, RECODE_ROWS), RECODE_ROWS),
    };
    blank_delays(basis, state, pipeline, &delays);
    window_delays(basis, pipeline, &delays);
    return delays;
}
