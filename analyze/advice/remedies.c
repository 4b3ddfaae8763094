#include "analyze/advice/remedies.h"

#include "base/mem.h"
#include "base/text.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

static bool advise(struct proposal *proposal, const struct check *check, const char *format, ...)
    PRINTF_LIKE(3);

static bool advise(struct proposal *proposal, const struct check *check, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    vsnprintf(proposal->advice, sizeof proposal->advice, format, args);
    va_end(args);
    proposal->check = check;
    return true;
}

static const struct check_result *result_of(const struct proposal *proposal,
                                            const struct check *check)
{
    return &proposal->results->checks[check_position(proposal->results, check)];
}

static bool fails(const struct proposal *proposal, const struct check *check)
{
    return result_of(proposal, check)->status == STATUS_FAIL;
}

static bool propose_header(struct proposal *proposal, unsigned nth)
{
    static const unsigned usual_bytes[] = {1, 2, 4, 6, 8, 10, 12, 14, 16, 20, 24, 28, 32};
    unsigned *header_bytes = &proposal->options.capture.packets.header_bytes;
    if (!proposal->results->totals.capture.packets.present || *header_bytes ||
        fails(proposal, &check_continuity) || nth == COUNT_OF(usual_bytes))
        return false;
    *header_bytes = usual_bytes[nth];
    return advise(proposal, &check_continuity,
                  "each packet begins with a header that is read as samples: give --header %u",
                  *header_bytes);
}

static bool propose_exchange(struct proposal *proposal, unsigned nth)
{
    const struct stream_params *params = proposal->params;
    if (nth || !pin_in(params->map.connected, PIN_OBP) || !pin_in(params->map.connected, PIN_PBLK))
        return false;
    kept_rows_map(params, true, proposal->map);
    char obp[64] = "", pblk[64] = "";
    pinmap_append_source(params->info, &params->map.pins[PIN_PBLK], obp, sizeof obp);
    pinmap_append_source(params->info, &params->map.pins[PIN_OBP], pblk, sizeof pblk);
    return advise(
        proposal, &check_obp_timing,
        "%s and %s seem exchanged: nothing fails with --map OBP=%s,PBLK=%s. Check the two "
        "probes",
        check_pin_name(params, PIN_OBP), check_pin_name(params, PIN_PBLK), obp, pblk);
}

static bool propose_polarity(struct proposal *proposal, unsigned nth, enum setting setting,
                             const struct check *check)
{
    if (nth || !fails(proposal, check))
        return false;
    const bool high = !proposal->results->totals.state.value[setting];
    proposal->options.chip.stated.value[setting] = high;
    proposal->options.chip.stated.from[setting] = ORIGIN_OPTION;
    return advise(proposal, check, "If the chip is set for that polarity, give --%s %s",
                  setting_names[setting], high ? "high" : "low");
}

static bool propose_obp_polarity(struct proposal *proposal, unsigned nth)
{
    return propose_polarity(proposal, nth, SETTING_OBP_HIGH, &check_obp_timing);
}

static bool propose_pblk_polarity(struct proposal *proposal, unsigned nth)
{
    return propose_polarity(proposal, nth, SETTING_PBLK_HIGH, &check_preblank_code);
}

/* The check that a shift of the data against the control pins would clear, or NULL. */
static const struct check *mistimed_check(const struct proposal *proposal)
{
    return fails(proposal, &check_pipeline_delay)  ? &check_pipeline_delay
           : fails(proposal, &check_preblank_code) ? &check_preblank_code
                                                   : NULL;
}

static bool propose_skew(struct proposal *proposal, unsigned nth)
{
    const struct check_result *delay = result_of(proposal, &check_pipeline_delay);
    const int rows = delay->measured.kind == VALUE_NUMBER && delay->expected.kind == VALUE_NUMBER
                         ? (int)(delay->measured.number - delay->expected.number)
                         : result_of(proposal, &check_preblank_code)->late_rows;
    const int skew = proposal->options.skew_rows += rows;
    if (nth || !rows || abs(skew) > CHIP_DELAY_MAX_CLOCKS || !mistimed_check(proposal))
        return false;
    return advise(proposal, mistimed_check(proposal),
                  "If the data passes %s registers than the control pins, give --skew %d",
                  skew > 0   ? "more"
                  : skew < 0 ? "fewer"
                             : "no more",
                  skew);
}

/* A figure that is not stated is the pipeline delay. */
static int blank_delay_clocks(const struct proposal *proposal, int stated,
                              const struct check *check)
{
    const int pipeline = bus_pipeline_clocks(proposal->params, &proposal->results->totals.state);
    const int clocks = stated == CHIP_UNSTATED ? pipeline : stated;
    return clocks == CHIP_UNSTATED ? CHIP_UNSTATED : clocks + result_of(proposal, check)->late_rows;
}

static bool propose_blank_delay(struct proposal *proposal, unsigned nth)
{
    const struct chip_blank *blank = &proposal->params->chip.blank;
    const int start = blank_delay_clocks(proposal, blank->start_clocks, &check_preblank_code);
    const int end = blank_delay_clocks(proposal, blank->end_clocks, &check_pipeline_delay);
    if (nth || blank->within_ns > 0 || MIN(start, end) < 0 ||
        MAX(start, end) > CHIP_DELAY_MAX_CLOCKS || !mistimed_check(proposal))
        return false;
    proposal->options.chip.figures[FIGURE_BLANK_DELAY] =
        (struct stated_figure){ORIGIN_OPTION, start, end};
    return advise(proposal, mistimed_check(proposal),
                  "If that is how the chip blanks, give --blank-delay %d:%d", start, end);
}

const struct remedy remedies[] = {
    {propose_header, .is_finding = true, .reopens_source = true},
    {.propose = propose_obp_polarity},
    {.propose = propose_pblk_polarity},
    {.propose = propose_skew},
    {.propose = propose_blank_delay},
    {propose_exchange, .is_finding = true},
    {0},
};
