#include "analyze/reference/picture_match.h"

#include "analyze/measure/frames.h"
#include "base/mem.h"
#include "decode/rows/segmenter.h"

#include <stdlib.h>
#include <string.h>

/* A frame holds codes only, so an x passes through it as this one. A 16-bit bus has none to spare:
 * there an x differs from every code but this. */
enum { CODE_UNDEFINED = CODE_UNKNOWN - 1 };

struct picture_match {
    const struct reference *reference;
    const struct stream_params *params;
    struct frames *frames;
    struct segmenter segmenter; /* for the distance between lines */
    uint16_t *marked;           /* a batch's codes, with CODE_UNDEFINED for each x */
    size_t marked_capacity;
    bool ended;
    struct picture_findings findings;
};

static void add_to_places(struct places *places, uint64_t row)
{
    struct counted_place *last = places->count ? &places->items[places->count - 1] : NULL;
    if (last && last->row + last->count == row)
        last->count++;
    else if (places->count < PLACES_MAX)
        places->items[places->count++] = (struct counted_place){row, 1};
}

static void compare_line(const struct picture_match *match, const struct frame *frame, size_t y,
                         const uint16_t *codes, struct picture_findings *found)
{
    const uint16_t *wanted = match->reference->pixels + y * frame->width;
    const uint64_t line_row = frame->row + y * match->segmenter.line_rows;
    for (size_t x = 0; x < frame->width; x++) {
        if (codes[x] == CODE_UNKNOWN || wanted[x] == CODE_UNKNOWN)
            continue;
        found->differences.compared++;
        const bool undefined =
            codes[x] == CODE_UNDEFINED && match->params->chip.bits < BUS_BITS_MAX;
        if (!undefined && (unsigned)abs(codes[x] - wanted[x]) <= match->reference->tolerance_lsb)
            continue;
        if (!found->differences.count) {
            found->first_x = x;
            found->first_y = y;
        }
        differences_add(&found->differences,
                        &(struct difference){line_row + x, NO_OBP_ROW, false,
                                             undefined ? VALUE_UNDEFINED : codes[x], wanted[x]});
        add_to_places(&found->places, line_row + x);
    }
}

static void note_other_size(struct picture_match *match, const struct frame *frame)
{
    struct picture_findings *findings = &match->findings;
    const bool may_be_cut =
        (frame->number == 0 || match->ended) && frame->height < match->reference->height;
    findings->other_frames += !may_be_cut;
    if (frame->height > findings->other_height) {
        findings->other_width = frame->width;
        findings->other_height = frame->height;
    }
}

static bool take_frame(void *context, const struct frame *frame)
{
    struct picture_match *match = context;
    if (frame->width != match->reference->width || frame->height != match->reference->height) {
        note_other_size(match, frame);
        return true;
    }
    struct picture_findings *best = &match->findings, found = *best;
    found.number = frame->number;
    found.differences = (struct differences){0};
    found.places.count = 0;
    uint16_t *codes = mem_zeroed(frame->width, sizeof *codes);
    for (size_t y = 0; y < frame->height; y++) {
        frame_line(frame, y, codes);
        compare_line(match, frame, y, codes, &found);
    }
    free(codes);

    const struct differences *now = &found.differences, *before = &best->differences;
    const bool is_equal = !now->count && 2 * now->compared > frame->width * frame->height;
    if (!best->frames || now->compared - now->count > before->compared - before->count)
        *best = found;
    best->frames++;
    best->equal_frames += is_equal;
    best->rows_equal += is_equal ? now->compared : 0;
    return true;
}

struct picture_match *picture_match_create(const struct reference *reference,
                                           const struct stream_params *params)
{
    struct picture_match *match = mem_zeroed(1, sizeof *match);
    match->reference = reference;
    match->params = params;
    match->frames =
        frames_create(params, &(struct frame_options){.consume = take_frame, .context = match});
    return match;
}

void picture_match_destroy(struct picture_match *match)
{
    if (!match)
        return;
    frames_destroy(match->frames);
    free(match->marked);
    free(match);
}

void picture_match_add(struct picture_match *match, const struct rows *rows)
{
    segmenter_feed(&match->segmenter, match->params, rows);
    for (struct boundary unused; segmenter_next(&match->segmenter, &unused);)
        continue;
    struct rows marked = *rows;
    for (const struct span *span = rows->spans; span < rows->spans + rows->span_count; span++) {
        if (span->undefined && marked.codes == rows->codes) {
            match->marked = mem_reserve(match->marked, &match->marked_capacity, rows->count,
                                        sizeof *match->marked);
            marked.codes = memcpy(match->marked, rows->codes, rows->count * sizeof *rows->codes);
        }
        for (size_t i = 0; span->undefined && i < span->count; i++)
            match->marked[span->first + i] = CODE_UNDEFINED;
    }
    frames_add(match->frames, &marked);
}

const struct picture_findings *picture_match_findings(struct picture_match *match, bool ended)
{
    if (ended && !match->ended) {
        match->ended = true;
        frames_finish(match->frames);
    }
    return &match->findings;
}

const struct error *picture_match_error(const struct picture_match *match)
{
    return frames_error(match->frames);
}
