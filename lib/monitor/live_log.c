#include "lib/monitor/live_log.h"

#include "base/mem.h"
#include "base/os/monotonic.h"
#include "base/text.h"
#include "base/units.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

/* Steady loss would otherwise push everything else out of the log within seconds. */
static const double LOSS_PERIOD_S = 2;

static void append(struct live_log_tap *tap, const struct log_entry *entry)
{
    pthread_mutex_lock(&tap->lock);
    tap->log.items[tap->log.count++ % LIVE_LOG_MAX] = *entry;
    pthread_mutex_unlock(&tap->lock);
}

void live_log_add(struct live_log_tap *tap, double time_s, enum status status, const char *topic,
                  const char *format, ...)
{
    struct log_entry entry = {time_s, status, .topic = topic};
    va_list args;
    va_start(args, format);
    vsnprintf(entry.text, sizeof entry.text, format, args);
    va_end(args);
    append(tap, &entry);
}

void live_log_copy(struct live_log_tap *tap, struct live_log *copy)
{
    pthread_mutex_lock(&tap->lock);
    copy->count = MAX(copy->count, tap->log.count - MIN(tap->log.count, LIVE_LOG_MAX));
    for (; copy->count < tap->log.count; copy->count++)
        copy->items[copy->count % LIVE_LOG_MAX] = tap->log.items[copy->count % LIVE_LOG_MAX];
    pthread_mutex_unlock(&tap->lock);
}

void live_log_event(struct live_log_tap *tap, const struct event *event)
{
    struct log_entry entry = {monotonic_s() - tap->began_s, event->status, .topic = event->check};
    if (event->status > STATUS_PASS)
        entry.place = event->place;
    if (entry.place.known)
        text_append(entry.text, sizeof entry.text, "row %s: ", units_count(entry.place.row).text);
    if (event->count > 1 && !event->is_verdict)
        text_append(entry.text, sizeof entry.text, "%s in all; ", units_count(event->count).text);
    text_append(entry.text, sizeof entry.text, "%s", event->message);
    append(tap, &entry);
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
