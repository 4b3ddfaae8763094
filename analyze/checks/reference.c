/* reference: the decoded codes are those of another capture, other probes, a file or a picture. */
#include "analyze/reference/comparison.h"
#include "base/mem.h"
#include "base/units.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

static bool is_requested(const struct analysis_options *options)
{
    return options->has_reference && !options->is_trial;
}

static void start(void *state, const struct check_context *context)
{
    (void)state;
    comparison_forget(context->options->reference);
}

static void see_rows(void *state, const struct check_context *context, const struct rows *rows)
{
    (void)state;
    struct comparison *comparison = context->options->reference;
    if (comparison_picture(comparison))
        picture_match_add(comparison_picture(comparison), rows);
    else
        comparison_add(comparison, rows, context->events);
}

static void add_widths(const struct reference *reference, unsigned bits,
                       struct check_result *result)
{
    if (reference->bits && reference->bits != bits)
        check_add(result,
                  " The reference is %u bits wide and the capture %u; --reference-map takes a "
                  "slice, as in D=NAME[11:0].",
                  reference->bits, bits);
}

static void say_differences(const struct row_findings *found, const struct reference *reference,
                            unsigned bits, struct check_result *result)
{
    const struct differences *differences = &found->differences;
    check_say(result, STATUS_FAIL, "%s of %s rows differ", units_count(differences->count).text,
              units_count(differences->compared).text);
    if (reference->tolerance_lsb)
        check_add(result, " by over %u LSB", reference->tolerance_lsb);
    if (result->has_offset)
        check_add(result, " at offset %" PRId64, result->offset_rows);
    check_add(result, "; in the first, %s.", difference_describe(&differences->first).text);
    if (found->slip_rows) {
        check_add(result,
                  " There the reference slips: it %s %" PRId64
                  " row%s, and then agrees at offset %" PRId64 ".",
                  found->slip_rows > 0 ? "gains" : "loses", imaxabs(found->slip_rows),
                  units_plural((uint64_t)imaxabs(found->slip_rows)),
                  result->offset_rows + found->slip_rows);
        return;
    }
    differences_add_pattern(differences, result);
    if (found->alignment.fit == FIT_NONE && !differences->undefined[1])
        check_add(result, " No offset makes the two agree; check that they hold the same signal, "
                          "and --reference-code.");
    if (2 * differences->count > differences->compared)
        add_widths(reference, bits, result);
}

/* Rows at the ends lack a partner because of the latency, or because one run was stopped a
 * pipeline's length before the other. Any more, and one of the two is incomplete. */
static void doubt_lengths(const struct row_findings *found, struct check_result *result)
{
    const int64_t slack = (int64_t)MIN(ALIGNMENT_NEAR_ROWS, found->capture_rows / 8);
    const int64_t excess = (int64_t)found->reference_rows - (int64_t)found->capture_rows;
    const int64_t offset = found->alignment.offset_rows;
    const bool is_short = excess<-slack, is_long = excess> MAX(offset, 0) + slack;
    if (!is_short && !is_long)
        return;
    result->status = MAX(result->status, STATUS_WARN);
    check_add(result, "%s the reference is %s: it has %s%s rows and the capture %s",
              result->status == STATUS_FAIL ? " Also," : ", but", is_short ? "shorter" : "longer",
              excess >= REFERENCE_TAIL_ROWS_MAX ? "over " : "",
              units_count(found->reference_rows).text, units_count(found->capture_rows).text);
}

static void say_agreement(const struct row_findings *found, const struct reference *reference,
                          struct check_result *result)
{
    const uint64_t compared = found->differences.compared;
    check_say(result, STATUS_PASS, "%s rows agree", units_count(compared).text);
    if (reference->tolerance_lsb)
        check_add(result, " within %u LSB", reference->tolerance_lsb);
    if (result->has_offset)
        check_add(result, " at offset %" PRId64, result->offset_rows);
    if (found->paired_rows > compared)
        check_add(result, "; %s unknown rows skipped",
                  units_count(found->paired_rows - compared).text);
    if (reference->detected_code)
        check_add(result, "; the reference was detected to be %s", reference->detected_code);
    if (!result->has_offset) {
        result->status = STATUS_WARN;
        check_add(result, "; the codes are constant or repeat, so they agree at other offsets too "
                          "and prove little: use a picture or noise");
    } else if (2 * compared < found->capture_known_rows) {
        result->status = STATUS_WARN;
        check_add(result, "; most of the capture was not compared");
    }
}

static void judge_rows(const struct check_context *context, const struct results *results,
                       struct check_result *result)
{
    struct comparison *comparison = context->options->reference;
    const struct reference *reference = comparison_reference(comparison);
    const bool ended = results->totals.ended;
    const struct row_findings *found = comparison_findings(comparison, ended, context->events);
    const struct differences *differences = &found->differences;
    result->coverage = (double)differences->compared / (double)MAX(found->capture_rows, 1);
    if (!differences->compared) {
        if (!ended)
            check_say(result, STATUS_SKIP, "waiting for rows that show the latency");
        else if (found->capture_known_rows)
            check_say(result, STATUS_FAIL,
                      "the reference has no known code for any of the capture's %s known rows",
                      units_count(found->capture_known_rows).text);
        else
            check_say(result, STATUS_WARN, "not judged: no row of the capture is known");
        return;
    }
    result->measured = value_number((double)differences->count);
    result->has_offset = found->alignment.fit == FIT_PARTIAL || found->alignment.fit == FIT_EXACT;
    result->offset_rows = found->alignment.offset_rows;
    if (differences->count) {
        event_locate(context->events, 0, result);
        result->count = differences->count;
        say_differences(found, reference, results->bits, result);
    } else {
        say_agreement(found, reference, result);
    }
    if (ended)
        doubt_lengths(found, result);
}

static void judge_picture(const struct check_context *context, const struct results *results,
                          struct check_result *result)
{
    const struct reference *reference = comparison_reference(context->options->reference);
    const struct picture_findings *found = picture_match_findings(
        comparison_picture(context->options->reference), results->totals.ended);
    const struct differences *differences = &found->differences;
    const uint64_t others = found->frames - found->equal_frames + found->other_frames;
    result->coverage = (double)MAX(found->rows_equal, differences->compared) /
                       (double)MAX(results->totals.rows, 1);
    if (found->frames)
        result->measured = value_number(found->equal_frames ? 0 : (double)differences->count);
    if (!found->frames && !results->totals.ended) {
        check_say(result, STATUS_SKIP, "waiting for a frame of the picture's size");
    } else if (!found->frames) {
        check_say(result, STATUS_FAIL,
                  "the picture is %zu x %zu pixels, but the capture's largest frame is %zu x %zu",
                  reference->width, reference->height, found->other_width, found->other_height);
    } else if (found->equal_frames) {
        check_say(result, others ? STATUS_WARN : STATUS_PASS, "%s pixels of %s frame%s agree",
                  units_count(found->rows_equal).text, units_count(found->equal_frames).text,
                  units_plural(found->equal_frames));
        if (others)
            check_add(result, ", but %s other frame%s of the capture %s not the picture",
                      units_count(others).text, units_plural(others), others > 1 ? "are" : "is");
    } else if (!differences->count) {
        check_say(result, STATUS_FAIL, "only %s of the %zu x %zu pixels are known on both sides",
                  units_count(differences->compared).text, reference->width, reference->height);
    } else {
        check_say(result, STATUS_FAIL,
                  "%s of %s pixels differ in frame %" PRIu64 "%s; at x %zu, y %zu %s.",
                  units_count(differences->count).text, units_count(differences->compared).text,
                  found->number, found->frames > 1 ? ", which is the closest" : "", found->first_x,
                  found->first_y, difference_describe(&differences->first).text);
        differences_add_pattern(differences, result);
        result->first = (struct place){true, differences->first.row, .time_s = NAN};
        result->places = found->places;
        result->count = differences->count;
    }
}

static void judge(void *state, const struct check_context *context, const struct results *results,
                  struct check_result *result)
{
    (void)state;
    result->expected = value_number(0);
    if (comparison_picture(context->options->reference))
        judge_picture(context, results, result);
    else
        judge_rows(context, results, result);
    /* The share that was compared may follow as a sentence of its own. */
    char *stop = strrchr(result->message, '.');
    if (stop && !stop[1])
        *stop = '\0';
    result->incomplete = result->status == STATUS_WARN;
}

const struct check check_reference = {
    .id = "reference",
    .help = "the codes are those of --reference, or of the probes in --reference-map",
    .is_requested = is_requested,
    .start = start,
    .rows = see_rows,
    .judge = judge,
};
