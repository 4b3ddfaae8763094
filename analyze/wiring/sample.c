#include "analyze/wiring/sample.h"

#include "base/mem.h"
#include "decode/kernels/kernels.h"

#include <stdlib.h>
#include <string.h>

enum {
    LATEST_SHARE = 256,      /* the latest stretches lie this share of the capture apart */
    LATEST_STRIDE_MAX = 512, /* and in a live stream, a fraction of a second */
};

static bool same_meaning(const struct chip_state *a, const struct chip_state *b)
{
    static const enum setting settings[] = {SETTING_CODE, SETTING_INVERT, SETTING_STANDARD_ROW,
                                            SETTING_INPUT, SETTING_CLAMP};
    for (size_t i = 0; i < COUNT_OF(settings); i++)
        if (a->value[settings[i]] != b->value[settings[i]])
            return false;
    return true;
}

/* Doubles the stride. The stretches dropped move to the end, to be used again. */
static void thin_spread(struct sample *sample)
{
    size_t kept = 0;
    sample->spread_shift++;
    for (size_t i = 0; i < sample->spread_count; i++) {
        struct stretch *stretch = sample->spread[i];
        if (i % 2)
            continue;
        sample->spread[i] = sample->spread[kept];
        sample->spread[kept++] = stretch;
    }
    sample->spread_count = kept;
}

static struct stretch **slot_for(struct sample *sample, uint64_t number)
{
    const uint64_t since = sample->spread_count ? number - sample->spread[0]->number : 0;
    const bool is_due = since % (UINT64_C(1) << sample->spread_shift) == 0;
    if (is_due && sample->spread_count == SPREAD_STRETCHES)
        thin_spread(sample);
    if (is_due)
        return &sample->spread[sample->spread_count++];
    uint64_t stride = 1;
    while (stride < LATEST_STRIDE_MAX && stride * LATEST_SHARE < since)
        stride *= 2;
    return since % stride ? NULL : &sample->latest[sample->latest_count++ % LATEST_STRETCHES];
}

static void open_stretch(struct sample *sample, uint64_t number)
{
    struct stretch **slot = slot_for(sample, number);
    sample->next_number = number + 1;
    sample->open = NULL;
    if (!slot)
        return;
    if (!*slot)
        *slot = mem_aligned(sizeof **slot);
    sample->open = *slot;
    sample->open->number = number;
    sample->open->count = 0;
}

static enum role role_of(const struct span *span, const struct chip *chip)
{
    if (!span->driven)
        return ROLE_NONE;
    if (span->region == REGION_BLANK)
        return chip->blank.level == BLANK_ANALOG ? ROLE_OTHER : ROLE_BLANK;
    return span->region == REGION_BLACK    ? ROLE_BLACK
           : span->region == REGION_ACTIVE ? ROLE_ACTIVE
                                           : ROLE_OTHER;
}

static void tag_rows(uint8_t *tags, const struct chip *chip, const struct rows *rows, size_t first,
                     size_t end)
{
    for (const struct span *span = rows->spans; span < rows->spans + rows->span_count; span++) {
        const size_t from = MAX(span->first, first), to = MIN(span->first + span->count, end);
        if (from < to)
            memset(tags + (from - first), (int)role_of(span, chip), to - from);
    }
    for (const struct row_edge *edge = rows->edges; edge < rows->edges + rows->edge_count; edge++)
        if (edge->pin == PIN_OBP && edge->active && edge->index >= first && edge->index < end)
            tags[edge->index - first] |= TAG_LINE;
}

static void add_rows(struct sample *sample, const struct stream_params *params,
                     const struct rows *rows, size_t first, size_t end)
{
    struct stretch *stretch = sample->open;
    if (!stretch->count || !same_meaning(&stretch->state, rows->state)) {
        /* A write that changes what words mean cuts the stretch, and the longer part is kept. */
        if (stretch->count >= STRETCH_ROWS - (rows->first + first) % STRETCH_ROWS) {
            sample->open = NULL;
            return;
        }
        stretch->count = 0;
        stretch->first_row = rows->first + first;
        stretch->first_tick = rows_tick(rows, first);
    }
    stretch->state = *rows->state;
    memcpy(stretch->words + stretch->count, rows->words + first,
           (end - first) * sizeof *rows->words);
    tag_rows(stretch->tags + stretch->count, &params->chip, rows, first, end);
    if (sample->broken && !first)
        stretch->tags[stretch->count] |= TAG_BREAK;
    stretch->count += end - first;
    stretch->last_tick = rows_tick(rows, end - 1);
    sample->version++;
}

void sample_feed(struct sample *sample, const struct stream_params *params, const struct rows *rows)
{
    for (size_t first = 0, end; first < rows->count; first = end) {
        const uint64_t number = (rows->first + first) / STRETCH_ROWS;
        end = (size_t)MIN(rows->count, (number + 1) * STRETCH_ROWS - rows->first);
        if (number >= sample->next_number)
            open_stretch(sample, number);
        if (sample->open)
            add_rows(sample, params, rows, first, end);
    }
    sample->broken = rows->gap || (sample->broken && !rows->count);
}

void sample_free(struct sample *sample)
{
    for (size_t i = 0; i < SPREAD_STRETCHES; i++)
        free(sample->spread[i]);
    for (size_t i = 0; i < LATEST_STRETCHES; i++)
        free(sample->latest[i]);
}

static size_t list_in_order(const struct sample *sample, const struct stretch **list)
{
    size_t count = 0;
    for (; count < sample->spread_count; count++)
        list[count] = sample->spread[count];
    for (size_t i = 0; i < MIN(sample->latest_count, LATEST_STRETCHES); i++) {
        size_t at = count++;
        for (; at && list[at - 1]->number > sample->latest[i]->number; at--)
            list[at] = list[at - 1];
        list[at] = sample->latest[i];
    }
    return count;
}

static const struct chip_state *nth_setting(const struct stretch **list, size_t count, size_t nth)
{
    for (size_t i = count; i-- > 0;) {
        bool is_new = true;
        for (size_t later = i + 1; later < count; later++)
            is_new &= !same_meaning(&list[i]->state, &list[later]->state);
        if (is_new && nth-- == 0)
            return &list[i]->state;
    }
    return NULL;
}

bool selection_make(struct selection *selection, const struct sample *sample, size_t nth)
{
    const struct stretch *list[STRETCHES_MAX];
    const size_t count = list_in_order(sample, list);
    const struct chip_state *state = nth_setting(list, count, nth);
    if (!state)
        return false;
    *selection = (struct selection){
        .words = mem_aligned(count * sizeof list[0]->words + KERNEL_SLACK * sizeof(uint16_t)),
        .tags = mem_aligned(count * sizeof list[0]->tags),
    };
    uint64_t next_row = UINT64_MAX;
    for (size_t i = 0; i < count; i++) {
        const struct stretch *stretch = list[i];
        if (!same_meaning(&stretch->state, state))
            continue;
        memcpy(selection->words + selection->count, stretch->words,
               stretch->count * sizeof *stretch->words);
        memcpy(selection->tags + selection->count, stretch->tags, stretch->count);
        if (stretch->first_row != next_row)
            selection->tags[selection->count] |= TAG_BREAK;
        next_row = stretch->first_row + stretch->count;
        selection->stretches[selection->stretch_count++] = stretch;
        selection->count += stretch->count;
    }
    return true;
}

void selection_free(struct selection *selection)
{
    free(selection->words);
    free(selection->tags);
}

static uint16_t moving_lines(const struct stretch *stretch)
{
    uint16_t moved = 0;
    for (size_t i = 0; i < STRETCH_ROWS; i++)
        moved |= stretch->words[i] ^ stretch->words[0];
    return moved;
}

bool selection_cut_after_pause(struct selection *selection)
{
    unsigned later = 0, lowest = UINT16_MAX;
    size_t kept = 0;
    for (size_t i = selection->stretch_count; i-- > 0;) {
        if (selection->stretches[i]->count < STRETCH_ROWS)
            continue;
        const unsigned moved = moving_lines(selection->stretches[i]);
        const unsigned paused = later & ~moved & moved >> 1 & (moved << 1 | 1);
        if (paused && (paused & -paused) < lowest) {
            lowest = paused & -paused;
            kept = i + 1;
        }
        later |= moved;
    }
    while (kept && selection->stretch_count > kept)
        selection->count -= selection->stretches[--selection->stretch_count]->count;
    return kept;
}

struct place selection_place(const struct selection *selection, const struct stream_params *params,
                             size_t index)
{
    const struct stretch *const *at = selection->stretches;
    for (; index >= (*at)->count && at + 1 < selection->stretches + selection->stretch_count; at++)
        index -= (*at)->count;
    const struct stretch *stretch = *at;
    const double share = (double)index / (double)MAX(stretch->count - 1, 1);
    return place_at_tick(params, stretch->first_row + index,
                         stretch->first_tick +
                             (int64_t)(share * (double)(stretch->last_tick - stretch->first_tick)));
}
