/* Compares successive results. */
#include "lib/monitor/live_log.h"

#include "base/text.h"
#include "base/units.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

/* Steady loss would otherwise push everything else out of the log within seconds. */
static const double LOSS_PERIOD_S = 2;

void live_log_add(struct live_log_tap *tap, double time_s, enum status status, const char *topic,
                  const char *format, ...)
{
    struct log_entry *entry = &tap->log.items[tap->log.count++ % LIVE_LOG_MAX];
    *entry = (struct log_entry){time_s, status, topic, ""};
    va_list args;
    va_start(args, format);
    vsnprintf(entry->text, sizeof entry->text, format, args);
    va_end(args);
}

static void compare_check(struct live_log_tap *tap, const struct check_result *check, double time_s)
{
    size_t at = 0;
    while (at + 1 < CHECK_COUNT && tap->checks[at].id && strcmp(tap->checks[at].id, check->id) != 0)
        at++;
    tap->checks[at].id = check->id;
    if (tap->checks[at].status == check->status)
        return;
    tap->checks[at].status = check->status;
    char place[48] = "";
    if (check->first.known && check->status > STATUS_PASS)
        text_append(place, sizeof place, "row %s: ", units_count(check->first.row).text);
    live_log_add(tap, time_s, check->status, check->id, "%s%s", place, check->message);
}

static void compare_setting(struct live_log_tap *tap, const struct result_setting *now,
                            struct result_setting *then, double time_s)
{
    const struct value *value = &now->value;
    const bool changed = then->name && strcmp(then->name, now->name) == 0 &&
                         (value->kind == VALUE_TEXT ? strcmp(value->text, then->value.text) != 0
                                                    : value->number != then->value.number);
    *then = *now;
    if (changed && value->kind == VALUE_TEXT)
        live_log_add(tap, time_s, STATUS_SKIP, now->name, "is now %s (%s)", value->text,
                     origin_names[now->from]);
    else if (changed && now->from == ORIGIN_SERIAL) /* a measured number never stands still */
        live_log_add(tap, time_s, STATUS_SKIP, now->name, "is now %g (%s)", value->number,
                     origin_names[now->from]);
}

static void compare_packets(struct live_log_tap *tap, const struct decoder_totals *totals,
                            double time_s)
{
    const struct packet_stats new = packet_stats_since(&totals->capture.packets, &tap->packets);
    const bool harmed = new.lost || new.truncated || new.kernel_drops;
    const bool soon = tap->packets_logged_s && time_s - tap->packets_logged_s < LOSS_PERIOD_S;
    if ((!harmed && !new.restarts) || (soon && !totals->ended))
        return;
    if (harmed)
        live_log_add(tap, time_s, STATUS_FAIL, "packets",
                     "%s lost, %s truncated, %s dropped by the kernel, before row %s",
                     units_count(new.lost).text, units_count(new.truncated).text,
                     units_count(new.kernel_drops).text, units_count(totals->rows).text);
    if (new.restarts)
        live_log_add(tap, time_s, STATUS_WARN, "packets", "the sender began again before row %s",
                     units_count(totals->rows).text);
    tap->packets = totals->capture.packets;
    tap->packets_logged_s = time_s;
}

void live_log_compare(struct live_log_tap *tap, const struct results *results, double time_s)
{
    for (size_t i = 0; i < results->setting_count; i++)
        compare_setting(tap, &results->settings[i], &tap->settings[i], time_s);
    compare_packets(tap, &results->totals, time_s);
    for (size_t i = 0; i < results->check_count; i++)
        compare_check(tap, &results->checks[i], time_s);
}

void live_log_forget_verdicts(struct live_log_tap *tap)
{
    memset(tap->checks, 0, sizeof tap->checks);
}
