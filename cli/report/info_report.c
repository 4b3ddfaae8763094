/* The figures that both forms of `info` give, and its JSON form. */
#include "cli/report/info_report.h"

#include "lib/report/report.h"

#include <math.h>

double info_duration_s(const struct info_report *report)
{
    const double ticks = (double)report->activity.end_tick - (double)report->activity.first_tick;
    return report->info->tick_s > 0 ? ticks * report->info->tick_s : NAN;
}

double info_samples(const struct info_report *report)
{
    const struct capture_info *info = report->info;
    const double ticks = (double)report->activity.recorded_ticks;
    if (info->sample_bytes || info->per_clock)
        return ticks;
    return info->rate_hz > 0 && info->tick_s > 0 ? ceil(ticks * info->tick_s * info->rate_hz - 1e-6)
                                                 : NAN;
}

struct channel_activity info_channel(const struct info_report *report, size_t signal,
                                     size_t *first_line)
{
    const struct activity *activity = &report->activity;
    const uint32_t width = report->info->signals[signal].width;
    const size_t first = *first_line;
    *first_line += width;
    struct channel_activity sum = {.measured = *first_line <= activity->line_count, .hz = NAN};
    const double ticks = (double)activity->recorded_ticks;
    for (size_t i = first; sum.measured && ticks > 0 && i < *first_line; i++) {
        const struct line_activity *line = &activity->lines[i];
        sum.toggles += line->toggles;
        sum.moving_lines += line->toggles > 0;
        sum.high_share += (double)line->high_ticks / ticks;
        sum.unknown_share += (double)line->unknown_ticks / ticks;
    }
    sum.high_share /= width;
    sum.unknown_share /= width;
    if (width == 1 && sum.toggles > 2 && report->info->tick_s > 0)
        sum.hz = (double)sum.toggles / 2 / (ticks * report->info->tick_s);
    return sum;
}

static json_t *channels_json(const struct info_report *report)
{
    json_t *channels = json_array();
    for (size_t i = 0, line = 0; i < report->info->signal_count; i++) {
        const struct capture_signal *signal = &report->info->signals[i];
        const struct channel_activity sum = info_channel(report, i, &line);
        const double known = sum.measured ? 1 : NAN;
        json_array_append_new(
            channels,
            json_pack("{so sI sI so so so so so}", "name", report_string(signal->name), "number",
                      (json_int_t)signal->number, "width", (json_int_t)signal->width, "toggles",
                      report_number(known * (double)sum.toggles), "moving_lines",
                      report_number(known * sum.moving_lines), "high_share",
                      report_number(known * sum.high_share), "unknown_share",
                      report_number(known * sum.unknown_share), "hz", report_number(sum.hz)));
    }
    return channels;
}

static json_t *packets_json(const struct packet_stats *packets)
{
    if (!packets->present)
        return json_null();
    const double counted = packets->counted ? 1 : NAN;
    return json_pack("{so so so so so so so}", "received", report_number((double)packets->received),
                     "lost", report_number(counted * (double)packets->lost), "truncated",
                     report_number((double)packets->truncated), "reordered",
                     report_number(counted * (double)packets->reordered), "repeated",
                     report_number(counted * (double)packets->repeated), "restarts",
                     report_number(counted * (double)packets->restarts), "kernel_drops",
                     report_number((double)packets->kernel_drops));
}

static json_t *sentences_json(const struct sentences *sentences)
{
    json_t *list = json_array();
    for (size_t i = 0; i < sentences->count; i++)
        json_array_append_new(list, report_string(sentences->items[i]));
    return list;
}

static json_t *suggestion_json(const struct info_report *report)
{
    const struct map_findings *findings = &report->findings;
    if (!report->suggested_map[0] && !findings->notes.count && !findings->faults.count)
        return json_null();
    json_t *unsure = json_array();
    for (uint64_t left = findings->unsure; left;)
        json_array_append_new(unsure, json_sprintf("D%u", lines_pop(&left)));
    return json_pack("{so so so so so}", "map", report_string_or_null(report->suggested_map),
                     "chip", report_string_or_null(report->needs_generic ? "generic" : NULL),
                     "unsure", unsure, "notes", sentences_json(&findings->notes),
                     "suspected_faults", sentences_json(&findings->faults));
}

json_t *info_json(const struct info_report *report)
{
    const struct capture_info *info = report->info;
    const struct {
        const char *key;
        json_t *value;
    } fields[] = {
        {"schema", json_integer(REPORT_SCHEMA)},
        {"source", report_string(report->source)},
        {"format", report_string(info->format)},
        {"detail", report_string_or_null(info->detail)},
        {"rate_hz", report_number(info->rate_hz > 0 ? info->rate_hz : NAN)},
        {"per_clock", json_boolean(info->per_clock)},
        {"samples", report_number(info_samples(report))},
        {"duration_s", report_number(info_duration_s(report))},
        {"gaps", report_number((double)report->activity.gaps)},
        {"packets", packets_json(&report->activity.stats.packets)},
        {"channels", channels_json(report)},
        {"map", report_string_or_null(report->map)},
        {"map_problem", report_string_or_null(report->has_bus ? NULL : report->no_bus.text)},
        {"suggestion", suggestion_json(report)},
        {"error", report_string_or_null(report->failure ? report->failure->text : NULL)},
    };
    json_t *document = json_object();
    for (size_t i = 0; i < sizeof fields / sizeof fields[0]; i++)
        json_object_set_new(document, fields[i].key, fields[i].value);
    return document;
}
