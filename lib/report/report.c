#include "lib/report/report.h"

#include "analyze/stats/histogram.h"
#include "base/mem.h"
#include "base/string_buffer.h"
#include "lib/report/extract_hint.h"

#include <config.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { HISTOGRAM_BINS_MAX = 64 };

const char report_version[] = PACKAGE_VERSION;

/* Stands between a message and its command. */
static const char extract_lead[] = " See it with: ";

static const char *const ruling_names[] = {[RULING_BY_STATUS] = "",
                                           [RULING_REQUIRED] = "required",
                                           [RULING_UNEXPECTED] = "expected-status",
                                           [RULING_OTHER_LINES] = "expected-lines",
                                           [RULING_STRICT] = "strict",
                                           [RULING_FOLLOWER] = "follows",
                                           NULL};

enum verdict report_verdict(const json_t *capture)
{
    const int verdict = text_index(verdict_names, report_text_at(capture, "verdict"));
    return verdict < 0 ? VERDICT_ERROR : (enum verdict)verdict;
}

bool report_has_status(const json_t *check, enum status status)
{
    return strcmp(report_text_at(check, "status"), status_names[status]) == 0;
}

enum check_outcome report_outcome(const json_t *check)
{
    if (!json_is_true(json_object_get(check, "ok")))
        return OUTCOME_BAD;
    if (report_has_status(check, STATUS_FAIL))
        return OUTCOME_EXPECTED;
    if (report_has_status(check, STATUS_WARN))
        return OUTCOME_WARNED;
    return report_has_status(check, STATUS_PASS) ? OUTCOME_PASSED : OUTCOME_SKIPPED;
}

struct report_count report_count_outcomes(const json_t *checks)
{
    static const char *const words[] = {[OUTCOME_BAD] = "failed",
                                        [OUTCOME_EXPECTED] = "failed as expected",
                                        [OUTCOME_WARNED] = "warned",
                                        [OUTCOME_PASSED] = "passed",
                                        [OUTCOME_SKIPPED] = "skipped"};
    size_t counts[OUTCOME_COUNT] = {0};
    for (size_t i = 0; i < json_array_size(checks); i++)
        counts[report_outcome(json_array_get(checks, i))]++;
    struct report_count count = {""};
    for (size_t i = 0; i < OUTCOME_COUNT; i++)
        if (counts[i])
            text_append(count.text, sizeof count.text, "%s%zu %s", *count.text ? ", " : "",
                        counts[i], words[i]);
    return count;
}

static void put_text(json_t *object, const char *key, const char *text)
{
    if (text && *text)
        json_object_set_new(object, key, report_string(text));
}

static void put_number(json_t *object, const char *key, double number)
{
    json_object_set_new(object, key, report_number(number));
}

static json_t *value_json(const struct value *value)
{
    if (value->kind == VALUE_NUMBER)
        return report_number(value->number);
    return value->kind == VALUE_TEXT ? report_string(value->text) : json_null();
}

/* Outside the chip's state, the decoder cannot tell a setup file from an option, nor a stated
 * default ("edge rising") from silence. */
static enum origin true_origin(const struct config *config, const struct result_setting *setting)
{
    const enum origin stated = config_origin(config, setting->name);
    if (stated == ORIGIN_DEFAULT || text_index(setting_names, setting->name) >= 0)
        return setting->from;
    return setting->from == ORIGIN_OPTION || setting->from == ORIGIN_DEFAULT ? stated
                                                                             : setting->from;
}

static json_t *settings_json(const struct config *config, const struct results *results)
{
    json_t *settings = json_object();
    for (size_t i = 0; i < results->setting_count; i++) {
        const struct result_setting *setting = &results->settings[i];
        const enum origin from = true_origin(config, setting);
        json_object_set_new(settings, setting->name,
                            json_pack("{s:o, s:s}", "value", value_json(&setting->value), "from",
                                      origin_names[from]));
    }
    return settings;
}

static json_t *lines_json(uint16_t lines)
{
    json_t *names = json_array();
    for (unsigned line = 0; line < BUS_BITS_MAX; line++)
        if (lines >> line & 1)
            json_array_append_new(names, json_sprintf("D%u", line));
    return names;
}

static json_t *places_json(const struct places *places)
{
    json_t *list = json_array();
    for (size_t i = 0; i < places->count; i++)
        json_array_append_new(list, json_pack("{s:I, s:I}", "row", (json_int_t)places->items[i].row,
                                              "count", (json_int_t)places->items[i].count));
    return list;
}

static void put_message(json_t *check, const char *source, const struct config *config,
                        const struct check_result *result)
{
    const bool located = result->status >= STATUS_WARN && result->first.known;
    char *command = located ? extract_hint(source, config, result) : NULL;
    const size_t length = strlen(result->message);
    const char *stop = length && strchr(".?", result->message[length - 1]) ? "" : ".";
    char *message = command
                        ? string_format("%s%s%s%s", result->message, stop, extract_lead, command)
                        : mem_strdup(result->message);
    json_object_set_new(check, "message", report_string(message));
    put_text(check, "extract", command);
    free(message);
    free(command);
}

static json_t *check_json(const char *source, const struct config *config,
                          const struct judged_check *judged)
{
    const struct check_result *result = &judged->result;
    const struct check_demand demand = judged->demand;
    json_t *check =
        json_pack("{s:s, s:s, s:b, s:o, s:o}", "id", result->id, "status",
                  status_names[result->status], "ok", judged->ok, "measured",
                  value_json(&result->measured), "expected", value_json(&result->expected));
    if (demand.has_status)
        put_text(check, "expected_status", status_names[demand.status]);
    if (demand.required)
        json_object_set_new(check, "required", json_true());
    if (demand.has_lines)
        json_object_set_new(check, "expected_lines", lines_json(demand.lines));
    put_text(check, "ruling", ruling_names[judged->ruling]);
    if (result->has_offset)
        put_number(check, "offset_rows", (double)result->offset_rows);
    if (result->first.known) {
        put_number(check, "row", (double)result->first.row);
        put_number(check, "time_s", result->first.time_s);
    }
    if (result->count)
        put_number(check, "count", (double)result->count);
    if (result->places.count)
        json_object_set_new(check, "places", places_json(&result->places));
    put_number(check, "coverage", result->coverage);
    if (result->lines || strcmp(result->id, check_bus_wiring.id) == 0)
        json_object_set_new(check, "lines", lines_json(result->lines));
    if (strcmp(result->id, check_bus_wiring.id) == 0)
        json_object_set_new(check, "proven_lines", lines_json(result->proven_lines));
    if (result->has_unsure_lines)
        json_object_set_new(check, "unsure_lines", lines_json(result->unsure_lines));
    put_text(check, "repair_map", result->repair_map);
    put_text(check, "follows", result->follows);
    put_message(check, source, config, result);
    return check;
}

static json_t *binned_json(const char *region, const uint64_t *counts, struct code_stats stats)
{
    const unsigned codes_per_bin = (stats.max - stats.min) / HISTOGRAM_BINS_MAX + 1;
    json_t *bins = json_array();
    for (unsigned first = stats.min; first <= stats.max; first += codes_per_bin) {
        uint64_t sum = 0;
        for (unsigned code = first; code < first + codes_per_bin && code <= stats.max; code++)
            sum += counts[code];
        json_array_append_new(bins, json_integer((json_int_t)sum));
    }
    json_t *histogram = json_pack("{s:s}", "region", region);
    put_number(histogram, "count", (double)stats.count);
    put_number(histogram, "min", stats.min);
    put_number(histogram, "max", stats.max);
    put_number(histogram, "mean", round(stats.mean * 1000) / 1000);
    put_number(histogram, "sigma", round(stats.sigma * 1000) / 1000);
    put_number(histogram, "clipped_low", (double)stats.clipped_low);
    put_number(histogram, "clipped_high", (double)stats.clipped_high);
    put_number(histogram, "codes_per_bin", codes_per_bin);
    json_object_set_new(histogram, "bins", bins);
    return histogram;
}

/* Of the active rows if there are any, since black and blank rows would dwarf the picture. */
static void put_histogram(json_t *capture, const struct histogram *histogram)
{
    if (histogram->codes == 0)
        return;
    uint64_t *counts = mem_zeroed(histogram->codes, sizeof *counts);
    const char *region = "active";
    histogram_select(histogram, 1 << REGION_ACTIVE, LANES_BOTH, counts);
    struct code_stats stats = histogram_stats(counts, histogram->codes);
    if (stats.count == 0) {
        region = "all";
        histogram_select(histogram, REGIONS_ALL, LANES_BOTH, counts);
        stats = histogram_stats(counts, histogram->codes);
    }
    if (stats.count)
        json_object_set_new(capture, "histogram", binned_json(region, counts, stats));
    free(counts);
}

static void put_description(json_t *capture, const struct results *results)
{
    put_text(capture, "format", results->format);
    put_text(capture, "chip", results->chip_title);
    put_number(capture, "bits", results->bits);
    put_text(capture, "map", results->map);
    if (results->rate_hz > 0)
        put_number(capture, "rate_hz", results->rate_hz);
    if (results->clock_hz > 0)
        put_number(capture, "clock_hz", results->clock_hz);
    if (results->has_digest)
        json_object_set_new(capture, "digest", json_sprintf("%08" PRIx32, results->digest));
}

json_t *report_capture(const char *source, const struct config *config,
                       const struct results *results, const struct judgement *judgement)
{
    json_t *checks = json_array();
    for (size_t i = 0; i < judgement->check_count; i++)
        json_array_append_new(checks, check_json(source, config, &judgement->checks[i]));

    json_t *capture = json_pack("{s:o, s:s}", "source", report_string(source), "verdict",
                                verdict_names[judgement->verdict]);
    put_text(capture, "error", judgement->cause.text);
    if (config)
        put_text(capture, "setup", config_setup(config)->path);
    if (results)
        put_description(capture, results);
    put_number(capture, "rows", results ? (double)results->totals.rows : 0);
    put_number(capture, "unknown_rows", results ? (double)results->totals.unknown_rows : 0);
    json_object_set_new(capture, "settings",
                        results ? settings_json(config, results) : json_object());
    json_object_set_new(capture, "checks", checks);
    if (results)
        put_histogram(capture, &results->histogram);
    return capture;
}

static void append_lines(struct report_finding *finding, const json_t *lines)
{
    for (size_t i = 0; i < json_array_size(lines); i++) {
        const char *name = json_string_value(json_array_get(lines, i));
        text_append(finding->text, sizeof finding->text, "%s%s", i ? ", " : "", name ? name : "");
    }
    if (!json_array_size(lines))
        text_append(finding->text, sizeof finding->text, "none");
}

/* A report of release 0.1.0 has no ruling, so the first two kinds are told by their other fields.
 */
static struct report_finding demand_of(const json_t *check)
{
    const char *status = report_text_at(check, "status");
    const char *expected = report_text_at(check, "expected_status");
    const int ruling = text_index(ruling_names, report_text_at(check, "ruling"));
    const bool is_bad = report_outcome(check) == OUTCOME_BAD;
    struct report_finding said = {""};
    if (json_is_true(json_object_get(check, "required")) && report_has_status(check, STATUS_SKIP)) {
        text_append(said.text, sizeof said.text, "required, but skipped: ");
    } else if (ruling == RULING_REQUIRED) {
        text_append(said.text, sizeof said.text, "required, but not judged in full: ");
    } else if (is_bad && *expected && strcmp(expected, status) != 0) {
        text_append(said.text, sizeof said.text,
                    "[expect] says %s, but the status is %s: ", expected, status);
    } else if (ruling == RULING_OTHER_LINES) {
        text_append(said.text, sizeof said.text, "[expect] names the lines ");
        append_lines(&said, json_object_get(check, "expected_lines"));
        text_append(said.text, sizeof said.text, ", but the check names ");
        append_lines(&said, json_object_get(check, "lines"));
        text_append(said.text, sizeof said.text, ": ");
    } else if (ruling == RULING_STRICT) {
        text_append(said.text, sizeof said.text, "a warning, which fails under --strict: ");
    } else if (ruling == RULING_FOLLOWER) {
        text_append(said.text, sizeof said.text, "allowed by [expect]: ");
    } else if (report_outcome(check) == OUTCOME_EXPECTED) {
        text_append(said.text, sizeof said.text, "fails as expected: ");
    }
    return said;
}

struct report_finding report_finding(const json_t *check)
{
    struct report_finding finding = demand_of(check);
    const char *message = report_text_at(check, "message");
    const size_t command_bytes = strlen(report_text_at(check, "extract"));
    const size_t tail = command_bytes ? strlen(extract_lead) + command_bytes : 0;
    const size_t length = strlen(message) - (tail <= strlen(message) ? tail : 0);
    text_append(finding.text, sizeof finding.text, "%.*s", (int)MIN(length, sizeof finding.text),
                message);
    return finding;
}
