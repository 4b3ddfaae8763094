/* continuity: did every packet of the stream come, and whole? */
#include "analyze/check.h"

#include "base/mem.h"
#include "base/text.h"
#include "base/units.h"

enum { EVENT_LOSS, EVENT_RESTART };

struct continuity {
    bool has_rows;
    struct packet_stats before; /* the source's counts when the analysis was last reset */
    uint64_t gaps;
    bool unmeasured_gap;
};

static void see_rows(void *state, const struct check_context *context, const struct rows *rows)
{
    struct continuity *continuity = state;
    const struct capture_gap *gap = rows->gap;
    continuity->has_rows = true;
    if (!gap || gap->cause == GAP_WINDOW)
        return;
    const struct place place = place_in_rows(context->params, rows, 0);
    if (gap->cause == GAP_RESTART) {
        event_emit(context->events, EVENT_RESTART, STATUS_WARN, place, 1, "the sender began again");
        return;
    }
    const uint64_t packets = MAX(gap->packets, 1);
    event_emit(context->events, EVENT_LOSS, STATUS_FAIL, place, packets, "%s packet%s %s",
               units_count(packets).text, units_plural(packets),
               gap->cause == GAP_LOST ? "lost" : "truncated");
    continuity->gaps++;
    continuity->unmeasured_gap |= !gap->samples;
}

static void append_count(char *text, size_t text_bytes, uint64_t count, const char *what)
{
    if (count)
        text_append(text, text_bytes, "%s%s %s", *text ? ", " : "", units_count(count).text, what);
}

static void add_causes(const struct packet_stats *stats, struct check_result *result)
{
    if (stats->kernel_drops)
        check_add(result,
                  ". %s dropped by the kernel, as this machine fell behind: free its processors, "
                  "send larger packets or raise net.core.rmem_max",
                  units_count(stats->kernel_drops).text);
    if (stats->interface_drops)
        check_add(result, ". The network card dropped %s frames; ethtool -G enlarges its ring",
                  units_count(stats->interface_drops).text);
    if (stats->late)
        check_add(result, ". %s came too late to be put back; see --reorder-window",
                  units_count(stats->late).text);
    if (stats->lost > stats->kernel_drops + stats->late)
        check_add(result, ". Look for an overflow in the sender, a bad link or a busy capture");
    if (stats->truncated)
        check_add(result,
                  ". A short snap length (use tcpdump -s 0) or a lost IP fragment cuts packets");
    if (!stats->counted)
        check_add(result, ". Other loss cannot be seen without --counter");
}

static void add_doubts(const struct check_events *events, const struct packet_stats *stats,
                       struct check_result *result)
{
    event_locate(events, EVENT_RESTART, result);
    if (stats->restarts)
        check_add(result, ". The sender restarted %s time%s, and loss at a restart cannot be seen",
                  units_count(stats->restarts).text, units_plural(stats->restarts));
    if (stats->strays)
        check_add(result,
                  ". %s with a counter that fits nowhere %s left out: if the port has other "
                  "traffic, give --filter",
                  units_count(stats->strays).text, stats->strays == 1 ? "was" : "were");
}

/* Drops after the last packet that came do not show in the counter. */
static uint64_t lost_packets(const struct packet_stats *stats)
{
    return MAX(stats->lost, stats->kernel_drops);
}

static void report_loss(const struct continuity *continuity, const struct check_events *events,
                        const struct packet_stats *stats, struct check_result *result)
{
    char counts[96] = "";
    append_count(counts, sizeof counts, lost_packets(stats), "lost");
    append_count(counts, sizeof counts, stats->truncated, "truncated");
    check_say(result, STATUS_FAIL, "%s packet%s came; %s", units_count(stats->received).text,
              units_plural(stats->received), counts);
    if (continuity->gaps)
        check_add(result, ", in %s gap%s%s", units_count(continuity->gaps).text,
                  units_plural(continuity->gaps),
                  continuity->unmeasured_gap ? " (later row numbers leave out some lost rows)"
                                             : "");
    add_doubts(events, stats, result);
    add_causes(stats, result);
    event_locate(events, EVENT_LOSS, result);
    /* A failure is first seen at a loss, even if a restart came before that. */
    if (event_count(events, EVENT_LOSS))
        result->first = events->kinds[EVENT_LOSS].all.place;
    /* The source also counts packets that leave no gap among the rows. */
    result->count = lost_packets(stats) + stats->truncated;
}

static void report_no_loss(const struct check_events *events, const struct packet_stats *stats,
                           struct check_result *result)
{
    char mended[96] = "";
    append_count(mended, sizeof mended, stats->reordered, "reordered");
    append_count(mended, sizeof mended, stats->repeated, "repeated");
    check_say(result, stats->restarts || stats->strays ? STATUS_WARN : STATUS_PASS,
              "%s packets, none lost%s%s", units_count(stats->received).text, *mended ? "; " : "",
              mended);
    add_doubts(events, stats, result);
    result->count = stats->restarts + stats->strays;
}

static void judge(void *state, const struct check_context *context, const struct results *results,
                  struct check_result *result)
{
    struct continuity *continuity = state;
    /* Rows that this check has not seen were before a reset, and so were their packets. */
    if (!continuity->has_rows && results->totals.rows)
        continuity->before = results->totals.capture.packets;
    const struct packet_stats stats =
        packet_stats_since(&results->totals.capture.packets, &continuity->before);

    if (stats.lost || stats.truncated || stats.kernel_drops)
        report_loss(continuity, context->events, &stats, result);
    else if (!stats.present)
        check_say(result, STATUS_SKIP, "only for packet streams");
    else if (!stats.counted)
        check_say(result, STATUS_SKIP,
                  "with no counter, loss cannot be seen: give --counter OFFSET:BYTES:le|be");
    else if (stats.received - stats.repeated < 2)
        check_say(result, STATUS_SKIP, "needs two packets or more");
    else
        report_no_loss(context->events, &stats, result);

    if (result->status != STATUS_SKIP) {
        result->measured = value_number((double)lost_packets(&stats));
        result->expected = value_number(0);
        result->coverage = 1;
    }
}

const struct check check_continuity = {
    .id = "continuity",
    .help = "every packet came, and came whole",

    .state_bytes = sizeof(struct continuity),
    .rows = see_rows,
    .judge = judge,
};
