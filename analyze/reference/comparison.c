#include "analyze/reference/comparison.h"

#include "base/mem.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    HEAD_ROWS = 1 << 17,
    /* While the heads do not show the latency, so many rows are compared and dropped. */
    SLIDE_ROWS = HEAD_ROWS / 4,
    READ_ROWS = 1 << 14, /* fits a second-level cache beside the decoder's block */
    SLIP_SAMPLE_ROWS = 1024,
    /* A run of differences is emitted at multiples of this, ended or not. */
    EMIT_ROWS = 1 << 16,
};

/* Successive rows of the capture that have all but their codes in common. */
struct piece {
    uint64_t row, obp_row;
    size_t count;
    enum code_kind kind;
    bool is_blanked;
};

struct capture_head {
    uint64_t row; /* of the first code */
    size_t count;
    uint16_t codes[HEAD_ROWS];
    int64_t ticks[HEAD_ROWS];
    struct piece *pieces;
    size_t piece_count, piece_capacity;
};

struct reference_window {
    uint64_t row; /* of the first code */
    size_t count;
    bool ended;
    uint16_t codes[HEAD_ROWS];
    uint8_t kinds[HEAD_ROWS];
};

/* Tells a bus that is starting up from one that is at work. */
struct bus_life {
    bool has_code, has_changed;
    int32_t first_code;
};

struct comparison {
    const struct reference *reference;
    const struct stream_params *params;
    struct picture_match *picture;
    struct row_findings findings;
    bool is_aligned, after_gap, has_ended;
    uint64_t obp_row;
    uint64_t blind_rows; /* the next so many pairs have a gap between their two rows */
    struct bus_life life[2];

    const struct rows *rows; /* the batch at hand */
    struct check_events *events;
    struct difference run_first; /* of the run of differences that has not been emitted */
    struct place run_place;
    uint64_t run_count, runs, timed_row;

    size_t slip_count; /* rows from the first difference on */
    uint16_t slip_sample[2][SLIP_SAMPLE_ROWS];

    struct capture_head head;
    struct reference_window window;
};

struct comparison *comparison_create(const struct reference *reference,
                                     const struct stream_params *params)
{
    struct comparison *comparison = mem_zeroed(1, sizeof *comparison);
    comparison->reference = reference;
    comparison->params = params;
    comparison->obp_row = NO_OBP_ROW;
    if (reference->pixels && params->map.connected & (PIN_BIT(PIN_OBP) | PIN_BIT(PIN_PBLK)))
        comparison->picture = picture_match_create(reference, params);
    return comparison;
}

void comparison_destroy(struct comparison *comparison)
{
    if (!comparison)
        return;
    picture_match_destroy(comparison->picture);
    free(comparison->head.pieces);
    free(comparison);
}

const struct reference *comparison_reference(const struct comparison *comparison)
{
    return comparison->reference;
}

struct picture_match *comparison_picture(const struct comparison *comparison)
{
    return comparison->picture;
}

void comparison_forget(struct comparison *comparison)
{
    comparison->findings.differences = (struct differences){0};
    comparison->findings.capture_known_rows = comparison->findings.paired_rows = 0;
    comparison->findings.slip_rows = 0;
    comparison->run_count = comparison->runs = comparison->slip_count = 0;
}

static void fill_window(struct comparison *comparison, size_t wanted)
{
    struct reference_window *window = &comparison->window;
    while (window->count < wanted && !window->ended) {
        const size_t count = comparison->reference->read(
            comparison->reference->context, window->codes + window->count,
            window->kinds + window->count, wanted - window->count);
        window->count += count;
        window->ended = count == 0;
        comparison->findings.reference_rows += count;
    }
}

/* Moves the window on until it holds `row`. False if the reference ends before that. */
static bool reach_row(struct comparison *comparison, uint64_t row)
{
    struct reference_window *window = &comparison->window;
    while (row >= window->row + window->count && !window->ended) {
        window->row += window->count;
        window->count = 0;
        fill_window(comparison, READ_ROWS);
    }
    return row < window->row + window->count;
}

static void emit_run(struct comparison *comparison)
{
    if (comparison->run_count)
        event_emit(comparison->events, 0, STATUS_FAIL, comparison->run_place, comparison->run_count,
                   "%s", difference_describe(&comparison->run_first).text);
    comparison->run_count = 0;
}

/* A row's time costs a search, so the runs of a storm, which are folded anyway, go without. */
static struct place place_of_run(struct comparison *comparison, uint64_t row)
{
    if (comparison->runs++ >= PLACES_MAX && row - comparison->timed_row < EMIT_ROWS)
        return (struct place){true, row, .time_s = NAN};
    comparison->timed_row = row;
    const struct capture_head *head = &comparison->head;
    return head->count
               ? place_at_tick(comparison->params, row, head->ticks[row - head->row])
               : place_in_rows(comparison->params, comparison->rows, row - comparison->rows->first);
}

static void note_difference(struct comparison *comparison, const struct difference *difference)
{
    differences_add(&comparison->findings.differences, difference);
    if (difference->row != comparison->run_first.row + comparison->run_count ||
        difference->row % EMIT_ROWS == 0)
        emit_run(comparison);
    if (!comparison->run_count++) {
        comparison->run_first = *difference;
        comparison->run_place = place_of_run(comparison, difference->row);
    }
}

static bool samples_slip(const struct comparison *comparison)
{
    return comparison->findings.differences.count && comparison->slip_count < SLIP_SAMPLE_ROWS;
}

static void look_for_slip(struct comparison *comparison)
{
    const struct alignment later =
        alignment_find((struct code_run){comparison->slip_sample[0], comparison->slip_count},
                       (struct code_run){comparison->slip_sample[1], comparison->slip_count},
                       comparison->reference->tolerance_lsb);
    comparison->findings.slip_rows = later.fit == FIT_EXACT ? later.offset_rows : 0;
}

static void note_life(struct bus_life *life, int32_t value)
{
    if (value < 0)
        return;
    life->has_changed |= life->has_code && value != life->first_code;
    life->first_code = life->has_code ? life->first_code : value;
    life->has_code = true;
}

/* A simulation starts with x on some buses and a reset value on others. No code is due of a bus
 * that has had none yet, until the other one moves. */
static bool is_due(const struct bus_life *undefined, const struct bus_life *other)
{
    return undefined->has_code || other->has_changed;
}

static void compare_row(struct comparison *comparison, const struct piece *piece, uint64_t row,
                        int32_t code, int32_t wanted)
{
    struct bus_life *life = comparison->life;
    note_life(&life[0], code);
    note_life(&life[1], wanted);
    if (comparison->blind_rows) {
        comparison->blind_rows--;
        return;
    }
    const bool undefined = MIN(code, wanted) == VALUE_UNDEFINED;
    if (undefined ? MAX(code, wanted) < 0 || !is_due(&life[wanted < 0], &life[code < 0])
                  : MIN(code, wanted) < 0)
        return;
    comparison->findings.differences.compared++;
    if (undefined || (unsigned)abs(code - wanted) > comparison->reference->tolerance_lsb)
        note_difference(comparison,
                        &(struct difference){row, piece->obp_row, piece->is_blanked, code, wanted});
}

static void compare_slowly(struct comparison *comparison, const struct piece *piece, uint64_t row,
                           uint16_t code, size_t window_index)
{
    const uint16_t wanted = comparison->window.codes[window_index];
    const enum code_kind kind = comparison->window.kinds[window_index];
    const int64_t offset = comparison->findings.alignment.offset_rows;
    const bool crosses_gap = offset > 0 ? wanted == CODE_UNKNOWN && kind == KIND_AFTER_GAP
                                        : piece->kind == KIND_AFTER_GAP;
    if (crosses_gap && comparison->reference->is_same_capture)
        comparison->blind_rows = (uint64_t)llabs(offset);
    compare_row(comparison, piece, row, row_value(code, piece->kind), row_value(wanted, kind));
    if (!samples_slip(comparison))
        return;
    comparison->slip_sample[0][comparison->slip_count] = code;
    comparison->slip_sample[1][comparison->slip_count] = wanted;
    if (++comparison->slip_count == SLIP_SAMPLE_ROWS)
        look_for_slip(comparison);
}

/* Whether rows that agree need only be counted. */
static bool is_steady(const struct comparison *comparison)
{
    return comparison->life[0].has_code && comparison->life[1].has_code &&
           !comparison->blind_rows && !samples_slip(comparison);
}

static void compare_piece(struct comparison *comparison, const struct piece *piece,
                          const uint16_t *codes)
{
    const struct reference_window *window = &comparison->window;
    struct row_findings *findings = &comparison->findings;
    const int64_t first = (int64_t)piece->row + findings->alignment.offset_rows;
    size_t index = (size_t)MAX((int64_t)window->row - first, 0);
    while (index < piece->count && reach_row(comparison, (uint64_t)first + index)) {
        size_t at = (uint64_t)first + index - window->row;
        const size_t end = index + MIN(piece->count - index, window->count - at);
        findings->paired_rows += end - index;
        while (index < end) {
            const size_t agreeing =
                is_steady(comparison)
                    ? codes_agreeing(codes + index, window->codes + at, end - index,
                                     comparison->reference->tolerance_lsb)
                    : 0;
            findings->differences.compared += agreeing;
            index += agreeing;
            at += agreeing;
            for (const size_t stop = MIN(index + AGREEING_CHUNK_ROWS, end); index < stop; index++)
                compare_slowly(comparison, piece, piece->row + index, codes[index], at++);
        }
    }
}

/* Compares the head's first `count` rows, and drops them. */
static void compare_head(struct comparison *comparison, size_t count)
{
    struct capture_head *head = &comparison->head;
    const uint64_t end_row = head->row + count;
    size_t kept = 0;
    for (size_t i = 0; i < head->piece_count; i++) {
        struct piece part = head->pieces[i], rest = part;
        part.count = part.row < end_row ? MIN(part.count, end_row - part.row) : 0;
        compare_piece(comparison, &part, head->codes + (part.row - head->row));
        rest.row += part.count;
        rest.count -= part.count;
        if (rest.count)
            head->pieces[kept++] = rest;
    }
    head->piece_count = kept;
    head->row = end_row;
    head->count -= count;
    memmove(head->codes, head->codes + count, head->count * sizeof *head->codes);
    memmove(head->ticks, head->ticks + count, head->count * sizeof *head->ticks);
}

static void align_heads(struct comparison *comparison)
{
    struct reference_window *window = &comparison->window;
    struct alignment *alignment = &comparison->findings.alignment;
    fill_window(comparison, HEAD_ROWS);
    const struct code_run ours = {comparison->head.codes, comparison->head.count};
    const struct code_run theirs = {window->codes, window->count};
    const bool is_last_chance = comparison->has_ended || window->ended;
    /* A change near the end of one head may have its answer beyond the end of the other. */
    const bool is_idle =
        MAX(code_run_first_change(ours), code_run_first_change(theirs)) > HEAD_ROWS / 2;
    if (is_last_chance || !is_idle)
        *alignment = alignment_find(ours, theirs, comparison->reference->tolerance_lsb);
    comparison->is_aligned = is_last_chance || (!is_idle && alignment->fit != FIT_AMBIGUOUS);
    compare_head(comparison, comparison->is_aligned ? ours.count : SLIDE_ROWS);
    if (comparison->is_aligned)
        return;
    window->row += SLIDE_ROWS;
    window->count -= SLIDE_ROWS;
    memmove(window->codes, window->codes + SLIDE_ROWS, window->count * sizeof *window->codes);
    memmove(window->kinds, window->kinds + SLIDE_ROWS, window->count);
}

static void take_piece(struct comparison *comparison, struct piece piece)
{
    struct capture_head *head = &comparison->head;
    const struct rows *rows = comparison->rows;
    static const uint16_t unknown = CODE_UNKNOWN;
    while (piece.count && !comparison->is_aligned) {
        const size_t index = piece.row - rows->first;
        const size_t count = MIN(piece.count, HEAD_ROWS - head->count);
        memcpy(head->codes + head->count,
               piece.kind == KIND_AFTER_GAP ? &unknown : rows->codes + index,
               count * sizeof unknown);
        rows_ticks(rows, index, count, head->ticks + head->count);
        head->pieces = mem_reserve(head->pieces, &head->piece_capacity, head->piece_count + 1,
                                   sizeof *head->pieces);
        head->pieces[head->piece_count] = piece;
        head->pieces[head->piece_count++].count = count;
        head->count += count;
        piece.row += count;
        piece.count -= count;
        if (head->count == HEAD_ROWS)
            align_heads(comparison);
    }
    compare_piece(comparison, &piece,
                  piece.kind == KIND_AFTER_GAP ? &unknown
                                               : rows->codes + (piece.row - rows->first));
}

/* Most batches agree throughout, and need not be cut into pieces. */
static size_t take_agreeing_start(struct comparison *comparison)
{
    const struct rows *rows = comparison->rows;
    const struct reference_window *window = &comparison->window;
    struct row_findings *findings = &comparison->findings;
    const uint64_t first = rows->first + (uint64_t)findings->alignment.offset_rows;
    if (!comparison->is_aligned || !is_steady(comparison) || comparison->after_gap)
        return 0;
    size_t done = 0;
    while (done < rows->count && reach_row(comparison, first + done)) {
        const size_t at = first + done - window->row;
        const size_t count = MIN(rows->count - done, window->count - at);
        size_t agreeing = codes_agreeing(rows->codes + done, window->codes + at, count,
                                         comparison->reference->tolerance_lsb);
        while (agreeing < count && rows->codes[done + agreeing] != CODE_UNKNOWN &&
               rows->codes[done + agreeing] == window->codes[at + agreeing])
            agreeing++;
        done += agreeing;
        if (agreeing < count)
            break;
    }
    findings->paired_rows += done;
    findings->differences.compared += done;
    return done;
}

/* Follows OBP up to row `index` of the batch. Returns where it next begins, or the batch's end. */
static size_t follow_obp(struct comparison *comparison, size_t index, size_t *edge)
{
    const struct rows *rows = comparison->rows;
    for (; *edge < rows->edge_count; ++*edge) {
        const struct row_edge *at = &rows->edges[*edge];
        if (at->pin != PIN_OBP || !at->active)
            continue;
        if (at->index > index)
            return at->index;
        comparison->obp_row = rows->first + at->index;
    }
    return rows->count;
}

void comparison_add(struct comparison *comparison, const struct rows *rows,
                    struct check_events *events)
{
    comparison->rows = rows;
    comparison->events = events;
    comparison->after_gap |= rows->gap != NULL;
    comparison->findings.capture_rows += rows->count;
    size_t index = take_agreeing_start(comparison), edge = 0;
    for (const struct span *span = rows->spans; span < rows->spans + rows->span_count; span++) {
        comparison->findings.capture_known_rows += span->known ? span->count : 0;
        while (index < span->first + span->count) {
            const size_t next_obp = follow_obp(comparison, index, &edge);
            struct piece piece = {rows->first + index, comparison->obp_row,
                                  MIN(next_obp, span->first + span->count) - index,
                                  span_code_kind(span), span->region == REGION_BLANK};
            if (comparison->after_gap) {
                piece.kind = KIND_AFTER_GAP;
                piece.count = 1;
            }
            comparison->after_gap = false;
            take_piece(comparison, piece);
            index += piece.count;
        }
    }
    follow_obp(comparison, rows->count, &edge);
    if (comparison->is_aligned &&
        comparison->run_first.row + comparison->run_count < rows->first + rows->count)
        emit_run(comparison);
}

const struct row_findings *comparison_findings(struct comparison *comparison, bool ended,
                                               struct check_events *events)
{
    comparison->events = events;
    if (ended && !comparison->has_ended) {
        comparison->has_ended = true;
        if (!comparison->is_aligned)
            align_heads(comparison);
        emit_run(comparison);
        if (samples_slip(comparison))
            look_for_slip(comparison);
        reach_row(comparison, comparison->findings.capture_rows + REFERENCE_TAIL_ROWS_MAX);
    }
    return &comparison->findings;
}
