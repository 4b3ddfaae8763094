/* A healthy bus is still while it is blanked, where the picture is clipped, and in a simulation
 * without noise. So a hold is a fault only where the capture itself rules those out. */
#include "analyze/stats/still_bus.h"

#include "analyze/stats/histogram.h"
#include "base/mem.h"
#include "base/units.h"

enum {
    STILL_ROWS_MIN = 256,
    /* If half of so many black pixels differ from the one before, noise moves the bus, and holds
     * it for HOLD_ROWS by chance far less than once in 2^32 tries. */
    NOISY_BLACK_ROWS = 32,
    CLIPPED_LINES = 3, /* one freeze may hold its word in parts of two */
    /* A still end of the capture is not taken for blanking or a clipped picture if it is longer
     * than this, and than one part in so many of the capture. */
    STILL_END_ROWS = 8192,
    STILL_END_PARTS = 4,
};

static bool has_noise(const struct still_bus *bus)
{
    return bus->black_rows >= NOISY_BLACK_ROWS && 2 * bus->black_changes >= bus->black_rows;
}

static bool may_be_clipped(const struct line_summary *line)
{
    const bool black_is_held_too = line->black_rows && line->sums.min == line->sums.max;
    return !black_is_held_too && (line->hold_code == line->sums.max || line->hold_code == 0);
}

static bool may_be_blanked(const struct chip *chip, const struct line_summary *line)
{
    return line->source != LINES_FROM_PBLK &&
           (chip->blank.level != BLANK_AT_CLAMP || line->hold_code <= clamp_max_lsb(&chip->clamp));
}

static bool recurs(struct still_bus *bus, const struct line_summary *line)
{
    if (line->hold_word != bus->hold_word) {
        bus->hold_word = line->hold_word;
        bus->hold_word_lines = 0;
        bus->hold_word_events = 0;
    }
    if (!line_summary_moved(line)) {
        bus->hold_word_events = 0; /* a whole line of it is no clipping */
        return false;
    }
    if (++bus->hold_word_lines < CLIPPED_LINES)
        return false;
    bus->hold_word_lines = CLIPPED_LINES;
    bus->retracted_events += bus->hold_word_events;
    bus->hold_word_events = 0;
    return true;
}

static void follow_stillness(struct still_bus *bus, const struct stream_params *params,
                             const struct line_summary *line)
{
    if (line_summary_moved(line)) {
        bus->longest_still_rows = MAX(bus->longest_still_rows, bus->still_rows);
        bus->still_rows = 0;
        bus->still_from.known = false;
        return;
    }
    if (!bus->still_from.known)
        bus->still_from = place_at_tick(params, line->row, line->tick);
    bus->still_rows += line->input_rows;
}

void still_bus_see(struct still_bus *bus, const struct check_context *context,
                   const struct line_summary *line)
{
    const struct stream_params *params = context->params;
    if (!line->input_rows)
        return;
    follow_stillness(bus, params, line);
    bus->input_rows += line->input_rows;
    if (!line->holds) {
        bus->black_rows += line->black_rows;
        bus->black_changes += line->black_changes;
        bus->froze &= bus->still_from.known;
        return;
    }
    if (recurs(bus, line) || bus->froze || !has_noise(bus) || may_be_clipped(line) ||
        may_be_blanked(&params->chip, line))
        return;
    bus->froze = true;
    bus->hold_word_events += line_summary_moved(line) != 0;
    const double ticks = ((double)line->hold_row - (double)line->row) * params->period_ticks;
    event_emit(context->events, EVENT_FROZEN, params->chip.any_bus ? STATUS_WARN : STATUS_FAIL,
               place_at_tick(params, line->hold_row, line->tick + (int64_t)ticks), 1,
               "the bus freezes on one word, where the converter's noise should move it");
}

static bool report_dead_bus(const struct still_bus *bus, const struct results *results,
                            struct check_result *result)
{
    const struct code_stats all = histogram_region_stats(&results->histogram, REGIONS_ALL);
    if (!all.count && results->totals.rows >= STILL_ROWS_MIN &&
        !(results->totals.state.value[SETTING_CODE] & CODE_DIFF)) {
        check_say(result, STATUS_WARN,
                  "no row has a known code: the bus is x or z, or the outputs are off throughout. "
                  "Check output enable, standby and reset");
        return true;
    }
    /* A simulation of the dark is still too, but not at a rail. */
    const bool is_at_rail = all.min == 0 || all.min == results->histogram.codes - 1;
    if ((is_at_rail ? all.count : bus->still_rows) < STILL_ROWS_MIN || all.min != all.max)
        return false;
    check_say(result, STATUS_WARN,
              "every code is %u, as if %s. Check the data probes, the converter's supply, output "
              "enable and standby, and that its input is in range",
              all.min, is_at_rail ? "nothing drove the bus" : "the bus were frozen or blanked");
    result->bars_pass = is_at_rail;
    return true;
}

bool still_bus_report(const struct still_bus *bus, const struct check_context *context,
                      const struct results *results, struct check_result *result)
{
    const bool any_data =
        context->params->chip.any_bus && context->options->stimulus == STIMULUS_NONE;
    if (event_count(context->events, EVENT_FROZEN) > bus->retracted_events &&
        event_report(context->events, EVENT_FROZEN, "time", result)) {
        check_add(result,
                  "%s. Look for a converter that has lost its clock or supply, a stalled "
                  "FIFO, or blanking that the probes do not show",
                  bus->froze && bus->still_rows ? ", and is still frozen at the end" : "");
        return true;
    }
    if (any_data || results->totals.state.value[SETTING_TEST])
        return false;
    if (report_dead_bus(bus, results, result))
        return true;
    if (bus->still_rows < MAX(STILL_END_ROWS, 2 * bus->longest_still_rows) ||
        STILL_END_PARTS * bus->still_rows < bus->input_rows || bus->still_rows == bus->input_rows)
        return false;
    result_locate(result, bus->still_from, 1);
    check_say(result, STATUS_WARN,
              "no data line moves in the last %s rows. Unless those are blanked or clipped, look "
              "for a converter that has lost its clock or supply, or a stalled FIFO",
              units_count(bus->still_rows).text);
    return true;
}
