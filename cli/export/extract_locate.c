/* A first reading of the capture, which turns a time or a check into a row. */
#include "cli/export/extract_locate.h"

#include "analyze/analysis.h"
#include "base/mem.h"
#include "base/units.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

struct row_search {
    double tick; /* wanted, unless `found` */
    bool found;
    uint64_t row, rows_after;
    double first_tick, last_tick;
};

static bool on_rows(void *context, const struct rows *rows)
{
    struct row_search *search = context;
    if (!search->found && rows->count) {
        if (rows->first == 0)
            search->first_tick = (double)rows_tick(rows, 0);
        search->last_tick = (double)rows_tick(rows, rows->count - 1);
        search->found = search->last_tick >= search->tick;
        size_t index = 0;
        while (search->found && (double)rows_tick(rows, index) < search->tick)
            index++;
        search->row = rows->first + index;
    }
    return !search->found || rows->first + rows->count <= search->row + search->rows_after;
}

static bool locate_in_order(struct decoder *decoder, const struct cut_target *target,
                            uint64_t rows_after, uint64_t *row, struct error *err)
{
    const struct stream_params *params = decoder_params(decoder);
    const struct timebase *time = &params->time;
    struct row_search search = {
        .found = !target->has_time, .row = target->row, .rows_after = rows_after};
    if (target->has_time && time->tick_s == 0)
        return FAIL(err, "has no time scale for --time; give --rate or --clock, or use --row");
    if (target->has_time)
        search.tick = round((target->time_s - time->origin_s) / time->tick_s);
    /* Should the damage lie in the cut, the next reading reports it. */
    if (!decoder_run(decoder, &(struct row_sink){.context = &search, .rows = on_rows}, err) &&
        !search.found)
        return false;
    *row = search.row;
    if (target->has_time && !search.found)
        return FAIL(err, "--time %s is past its last row, at %s",
                    units_si(target->time_s, "s").text,
                    units_si(time->origin_s + search.last_tick * time->tick_s, "s").text);
    if (target->has_time && search.tick < fmin(0, search.first_tick))
        return FAIL(err, "--time %s is before its first row, at %s",
                    units_si(target->time_s, "s").text,
                    units_si(time->origin_s + search.first_tick * time->tick_s, "s").text);
    return true;
}

static bool place_of(const struct results *results, const char *id, uint64_t *row,
                     struct error *err)
{
    const struct check_result *check = results->checks;
    while (check < results->checks + results->check_count - 1 && strcmp(check->id, id) != 0)
        check++;
    if (check->status < STATUS_WARN)
        return FAIL(err, "%s %s, so there is no failure to cut around; use --row or --time", id,
                    check->status == STATUS_PASS ? "passes" : "is skipped");
    /* A failure with no place holds for the whole capture. */
    *row = check->first.known ? check->first.row : 0;
    *row = MIN(*row, MAX(results->totals.rows, 1) - 1);
    return true;
}

static bool locate_failure(struct decoder *decoder, const struct config *config, const char *id,
                           uint64_t *row, struct error *err)
{
    struct analysis *analysis = analysis_create(decoder, &config->analysis);
    struct results *results = mem_zeroed(1, sizeof *results);
    struct error damage;
    const bool whole = analysis_run(analysis, NULL, &damage);
    analysis_results(analysis, results);
    const bool ok = place_of(results, id, row, err);
    if (!ok && !whole)
        *err = damage;
    results_free(results);
    free(results);
    analysis_destroy(analysis);
    return ok;
}

bool extract_locate(const char *source, const struct config *config,
                    const struct cut_target *target, uint64_t rows_after, uint64_t *row,
                    struct error *err)
{
    struct decoder *decoder = decoder_open(source, &config->decoder, err);
    if (!decoder)
        return false;
    const bool ok = target->check_id ? locate_failure(decoder, config, target->check_id, row, err)
                                     : locate_in_order(decoder, target, rows_after, row, err);
    decoder_close(decoder);
    return ok;
}
