/* continuity: did every packet of the stream come, and whole? */
#include "analyze/check.h"

#include "base/mem.h"
#include "base/text.h"
#include "base/units.h"

struct continuity {
    bool has_rows;
    struct packet_stats before; /* the source's counts when the analysis was last reset */
    uint64_t gaps;
    bool unmeasured_gap;
    struct place first_loss, first_restart;
};

static void see_rows(void *state, const struct check_context *context, const struct rows *rows)
{
    struct continuity *continuity = state;
    const struct capture_gap *gap = rows->gap;
    continuity->has_rows = true;
    if (!gap || gap->cause == GAP_WINDOW)
        return;
    struct place *first =
        gap->cause == GAP_RESTART ? &continuity->first_restart : &continuity->first_loss;
    if (!first->known)
        *first = place_in_rows(context->bus, rows, 0);
    if (gap->cause != GAP_RESTART) {
        continuity->gaps++;
        continuity->unmeasured_gap |= !gap->samples;
    }
}

static void append_count(char *text, size_t text_bytes, uint64_t count, const char *what)
{
    if (count)
        text_append(text, text_bytes, "%s%s %s", *text ? ", " : "", units_count(count).text, what);
}

static void append_causes(const struct packet_stats *stats, struct check_result *result)
{
    char *text = result->message;
    const size_t bytes = sizeof result->message;
    if (stats->kernel_drops)
        text_append(text, bytes,
                    "; this machine fell behind: free its processors, send larger packets or "
                    "raise net.core.rmem_max");
    if (stats->late)
        text_append(text, bytes, "; %s came too late to be put back: raise --reorder-window",
                    units_count(stats->late).text);
    if (stats->lost > stats->kernel_drops + stats->late)
        text_append(text, bytes,
                    "; look for an overflow in the sender's FIFO, a bad link or a busy capture");
    if (stats->truncated)
        text_append(text, bytes,
                    "; a short snap length (use tcpdump -s 0) or a lost IP fragment cuts packets");
    if (!stats->counted)
        text_append(text, bytes, "; other loss cannot be seen without --counter");
}

static void report_loss(const struct continuity *continuity, const struct packet_stats *stats,
                        struct check_result *result)
{
    char counts[160] = "", gaps[96] = "";
    append_count(counts, sizeof counts, stats->lost, "lost");
    append_count(counts, sizeof counts, stats->truncated, "truncated");
    append_count(counts, sizeof counts, stats->kernel_drops, "dropped by the kernel");
    if (continuity->gaps)
        text_append(gaps, sizeof gaps, ", in %s gap%s%s", units_count(continuity->gaps).text,
                    units_plural(continuity->gaps),
                    continuity->unmeasured_gap ? " (later row numbers leave some out)" : "");
    check_say(result, STATUS_FAIL, "packets: %s%s; %s received", counts, gaps,
              units_count(stats->received).text);
    append_causes(stats, result);
    result->first = continuity->first_loss;
    result->count = MAX(stats->lost, stats->kernel_drops) + stats->truncated;
}

static void report_no_loss(const struct continuity *continuity, const struct packet_stats *stats,
                           struct check_result *result)
{
    char mended[96] = "";
    append_count(mended, sizeof mended, stats->reordered, "reordered");
    append_count(mended, sizeof mended, stats->repeated, "repeated");
    check_say(result, stats->restarts || stats->strays ? STATUS_WARN : STATUS_PASS,
              "%s packets, none lost%s%s", units_count(stats->received).text, *mended ? "; " : "",
              mended);
    result->first = continuity->first_restart;
    result->count = stats->restarts + stats->strays;
    if (stats->restarts)
        text_append(result->message, sizeof result->message,
                    "; the sender began again %s time%s, and loss at that point cannot be seen",
                    units_count(stats->restarts).text, units_plural(stats->restarts));
    if (stats->strays)
        text_append(result->message, sizeof result->message,
                    "; %s with a counter that fits nowhere left out: other traffic on the port? "
                    "See --filter",
                    units_count(stats->strays).text);
}

static void judge(void *state, const struct check_context *context, const struct results *results,
                  struct check_result *result)
{
    (void)context;
    struct continuity *continuity = state;
    /* Rows that this check has not seen were before a reset, and so were their packets. */
    if (!continuity->has_rows && results->totals.rows)
        continuity->before = results->totals.capture.packets;
    const struct packet_stats stats =
        packet_stats_since(&results->totals.capture.packets, &continuity->before);

    if (stats.lost || stats.truncated || stats.kernel_drops)
        report_loss(continuity, &stats, result);
    else if (!stats.present)
        check_say(result, STATUS_SKIP, "only for packet streams");
    else if (!stats.counted)
        check_say(result, STATUS_SKIP,
                  "with no counter, loss cannot be seen: give --counter OFFSET:BYTES:le|be");
    else if (stats.received - stats.repeated < 2)
        check_say(result, STATUS_SKIP, "needs two packets or more");
    else
        report_no_loss(continuity, &stats, result);

    if (result->status != STATUS_SKIP) {
        result->measured = value_number((double)MAX(stats.lost, stats.kernel_drops));
        result->expected = value_number(0);
    }
}

const struct check check_continuity = {
    .id = "continuity",
    .state_bytes = sizeof(struct continuity),
    .rows = see_rows,
    .judge = judge,
};
