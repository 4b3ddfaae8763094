/* The text form of `info`. */
#include "cli/report/info_report.h"

#include "base/mem.h"
#include "base/text.h"
#include "base/units.h"
#include "cli/terminal.h"
#include "decode/pinmap/channel_names.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { LABEL_COLUMNS = 11, NAME_COLUMNS_MAX = 40, TEXT_BYTES = 1200 };

static void print_field(FILE *out, const char *label, const char *text)
{
    fprintf(out, "%-*s", LABEL_COLUMNS, label);
    terminal_wrap(out, text, LABEL_COLUMNS, LABEL_COLUMNS, TERMINAL_COLUMNS);
}

static void print_rate(FILE *out, const struct capture_info *info)
{
    char text[TEXT_BYTES] = "";
    if (info->rate_hz > 0)
        text_append(text, sizeof text, "%s", units_si(info->rate_hz, "S/s").text);
    else if (info->tick_s > 0)
        text_append(text, sizeof text, "none: changes are timed to %s",
                    units_si(info->tick_s, "s").text);
    else
        text_append(text, sizeof text, "not known (%s gives it)",
                    info->per_clock ? "--clock" : "--rate");
    text_append(text, sizeof text, "%s", info->per_clock ? ", one sample per clock" : "");
    print_field(out, "rate", text);
}

static void print_length(FILE *out, const struct info_report *report)
{
    const double samples = info_samples(report), duration_s = info_duration_s(report);
    const uint64_t gaps = report->activity.gaps;
    char text[TEXT_BYTES] = "";
    if (samples < 0x1p63)
        text_append(text, sizeof text, "%s sample%s", units_count((uint64_t)samples).text,
                    units_plural((uint64_t)samples));
    if (!isnan(duration_s))
        text_append(text, sizeof text, "%s%s", text[0] ? ", " : "", units_si(duration_s, "s").text);
    if (!text[0])
        text_append(text, sizeof text, "%s ticks",
                    units_count(report->activity.recorded_ticks).text);
    if (gaps)
        text_append(text, sizeof text, ", %s gap%s", units_count(gaps).text, units_plural(gaps));
    text_append(text, sizeof text, "%s", report->failure ? ", as far as it can be read" : "");
    print_field(out, "length", text);
}

static void print_packets(FILE *out, const struct packet_stats *packets)
{
    const struct {
        uint64_t count;
        const char *what;
    } troubles[] = {
        {packets->truncated, "truncated"},
        {packets->reordered, "reordered"},
        {packets->repeated, "repeated"},
        {packets->restarts, "after a restart"},
        {packets->kernel_drops, "dropped by the kernel"},
    };
    char text[TEXT_BYTES] = "";
    text_append(text, sizeof text, "%s received", units_count(packets->received).text);
    if (packets->counted)
        text_append(text, sizeof text, ", %s lost", units_count(packets->lost).text);
    for (size_t i = 0; i < COUNT_OF(troubles); i++)
        if (troubles[i].count)
            text_append(text, sizeof text, ", %s %s", units_count(troubles[i].count).text,
                        troubles[i].what);
    text_append(text, sizeof text, "%s",
                packets->counted ? "" : "; loss cannot be seen without --counter");
    print_field(out, "packets", text);
}

/* Free it. */
static char *channel_name(const struct capture_signal *signal)
{
    char text[TEXT_BYTES] = "";
    text_append(text, sizeof text, "%s", signal->name);
    if (signal->width > 1 && !signal->width_guessed)
        text_append(text, sizeof text, "[%d:%d]", channel_index_of(signal, signal->width - 1),
                    channel_index_of(signal, 0));
    return terminal_text(text);
}

static void print_activity(FILE *out, const struct capture_signal *signal,
                           const struct channel_activity *sum)
{
    if (sum->unknown_share >= 1) {
        fputs("never known", out);
        return;
    }
    if (signal->width > 1 && signal->width_guessed)
        fprintf(out, "numbers: %u lines move", sum->moving_lines);
    else if (signal->width > 1)
        fprintf(out, "%u of %u lines move", sum->moving_lines, signal->width);
    else if (sum->toggles == 0)
        fputs(sum->high_share > 0 ? "always high" : "always low", out);
    else
        fprintf(out, "%5.1f %% high", MIN(MAX(100 * sum->high_share, 0.1), 99.9));
    if (!isnan(sum->hz))
        fprintf(out, ", %s", units_si(sum->hz, "Hz").text);
    if (sum->unknown_share > 0)
        fprintf(out, ", %.3g %% unknown", 100 * sum->unknown_share);
}

static void print_channels(FILE *out, const struct info_report *report)
{
    const struct capture_info *info = report->info;
    size_t columns = strlen("channel");
    for (size_t i = 0; i < info->signal_count; i++) {
        char *name = channel_name(&info->signals[i]);
        columns = MAX(columns, MIN(terminal_width(name), NAME_COLUMNS_MAX));
        free(name);
    }
    fprintf(out, "\n%4s  %-*s %13s  activity\n", "no.", (int)columns, "channel", "toggles");
    for (size_t i = 0, line = 0; i < info->signal_count; i++) {
        const struct channel_activity sum = info_channel(report, i, &line);
        char *name = channel_name(&info->signals[i]);
        fprintf(out, "%4u  %s%*s %13s  ", info->signals[i].number, name,
                (int)(columns - MIN(columns, terminal_width(name))), "",
                sum.measured ? units_count(sum.toggles).text : "-");
        free(name);
        if (sum.measured && report->activity.recorded_ticks)
            print_activity(out, &info->signals[i], &sum);
        else
            fputs("not measured", out);
        fputc('\n', out);
    }
}

static void print_map(FILE *out, const char *label, const char *before, const char *map)
{
    fprintf(out, "%-*s%s", LABEL_COLUMNS, label, before);
    text_print_shell_word(out, "--map ", map);
    fputc('\n', out);
}

void info_print(FILE *out, const struct info_report *report)
{
    const struct capture_info *info = report->info;
    char text[TEXT_BYTES] = "";
    print_field(out, "source", report->source);
    text_append(text, sizeof text, "%s", info->format);
    if (info->detail)
        text_append(text, sizeof text, " (%s)", info->detail);
    print_field(out, "format", text);
    print_rate(out, info);
    print_length(out, report);
    if (report->activity.stats.packets.present)
        print_packets(out, &report->activity.stats.packets);
    print_channels(out, report);

    fputc('\n', out);
    if (report->map[0])
        print_map(out, info->unnamed ? "assumed" : "map", "", report->map);
    if (!report->has_bus)
        print_field(out, report->map[0] ? "" : "map", report->no_bus.text);
    const struct map_findings *findings = &report->findings;
    if (report->suggested_map[0])
        print_map(out, "suggested", report->needs_generic ? "--chip generic " : "",
                  report->suggested_map);
    for (size_t i = 0; i < findings->notes.count; i++)
        print_field(out, i || report->suggested_map[0] ? "" : "note", findings->notes.items[i]);
    for (size_t i = 0; i < findings->faults.count; i++) {
        text[0] = '\0';
        text_append(text, sizeof text, "Suspected fault: %s", findings->faults.items[i]);
        print_field(out, "warning", text);
    }
}
