#include "lib/monitor/live_log.h"

#include "base/os/monotonic.h"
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

void live_log_event(void *context, const struct event *event)
{
    struct live_log_tap *tap = context;
    char place[64] = "";
    if (event->place.known && event->status > STATUS_PASS)
        text_append(place, sizeof place, "row %s: ", units_count(event->place.row).text);
    if (event->count > 1 && !event->is_verdict)
        text_append(place, sizeof place, "%s in all; ", units_count(event->count).text);
    live_log_add(tap, monotonic_s() - tap->began_s, event->status, event->check, "%s%s", place,
                 event->message);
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

/* Without a packet counter these leave no gap, and so no event. */
static void compare_drops(struct live_log_tap *tap, const struct decoder_totals *totals,
                          double time_s)
{
    const uint64_t drops = totals->capture.packets.kernel_drops - tap->kernel_drops;
    const bool soon = tap->kernel_drops && time_s - tap->drops_logged_s < LOSS_PERIOD_S;
    if (!drops || (soon && !totals->ended))
        return;
    live_log_add(tap, time_s, STATUS_FAIL, "packets", "%s dropped by the kernel, before row %s",
                 units_count(drops).text, units_count(totals->rows).text);
    tap->kernel_drops += drops;
    tap->drops_logged_s = time_s;
}

void live_log_compare(struct live_log_tap *tap, const struct results *results, double time_s)
{
    for (size_t i = 0; i < results->setting_count; i++)
        compare_setting(tap, &results->settings[i], &tap->settings[i], time_s);
    compare_drops(tap, &results->totals, time_s);
}
