#include "analyze/wiring/sample.h"

#include "base/mem.h"

#include <stdlib.h>
#include <string.h>

enum { RECENT_STRIDE = 16 }; /* in stretches; a copy of each one would slow a long capture down */

static bool same_meaning(const struct chip_state *a, const struct chip_state *b)
{
    static const enum setting settings[] = {SETTING_CODE, SETTING_INVERT, SETTING_STANDARD_ROW,
                                            SETTING_INPUT, SETTING_CLAMP};
    for (size_t i = 0; i < COUNT_OF(settings); i++)
        if (a->value[settings[i]] != b->value[settings[i]])
            return false;
    return true;
}

_Static_assert(SLOT_RECENT < 64, "slots are chosen as bits of a word");

void sample_init(struct sample *sample)
{
    kernels_init(&sample->kernels, cpu_level());
}

void sample_free(struct sample *sample)
{
    for (size_t i = 0; i < SLOT_COUNT; i++)
        free(sample->pool[i]);
}

static bool holds(struct stretch *const *slots, size_t count, const struct stretch *stretch)
{
    while (count && slots[count - 1] != stretch)
        count--;
    return count;
}

static struct stretch *open_stretch(struct sample *sample)
{
    if (sample->slots[SLOT_OPEN])
        return sample->slots[SLOT_OPEN];
    struct stretch **unused = sample->pool;
    while (*unused && holds(sample->slots, SLOT_OPEN, *unused))
        unused++;
    if (!*unused)
        *unused = mem_aligned(sizeof **unused);
    (*unused)->count = 0;
    (*unused)->is_suspect = false;
    return sample->slots[SLOT_OPEN] = *unused;
}

/* The slots for the stretch that ends now, one bit each. A full spread doubles its stride. */
static uint64_t choose_slots(struct sample *sample)
{
    const uint64_t number = sample->ended++;
    uint64_t slots = watch_end_stretch(&sample->watch) << SPREAD_SLOTS |
                     (uint64_t)(number % RECENT_STRIDE == 0) << SLOT_RECENT;
    if (number % (UINT64_C(1) << sample->spread_shift))
        return slots;
    if (sample->spread_count == SPREAD_SLOTS) {
        for (size_t i = 0; i < SPREAD_SLOTS; i++)
            sample->slots[i] = 2 * i < SPREAD_SLOTS ? sample->slots[2 * i] : NULL;
        sample->spread_count /= 2;
        sample->spread_shift++;
    }
    return slots | UINT64_C(1) << sample->spread_count++;
}

static enum role role_of(const struct span *span, const struct chip *chip)
{
    static const enum role roles[REGION_COUNT] = {[REGION_ACTIVE] = ROLE_ACTIVE,
                                                  [REGION_BLACK] = ROLE_BLACK,
                                                  [REGION_BLANK] = ROLE_BLANK,
                                                  [REGION_TEST] = ROLE_TEST,
                                                  [REGION_MARGIN] = ROLE_OTHER};
    if (!span->driven || (span->region == REGION_TEST && chip->test_word == CHIP_UNSTATED))
        return ROLE_NONE;
    return span->region == REGION_BLANK && chip->blank.level == BLANK_ANALOG ? ROLE_OTHER
                                                                             : roles[span->region];
}

static void tag_rows(uint8_t *tags, const struct chip *chip, const struct rows *rows, size_t first,
                     size_t end)
{
    for (const struct span *span = watch_span_at(rows, first);
         span < rows->spans + rows->span_count && span->first < end; span++) {
        const size_t from = MAX(span->first, first), to = MIN(span->first + span->count, end);
        if (from < to)
            memset(tags + (from - first), (int)role_of(span, chip), to - from);
    }
    for (const struct row_edge *edge = rows->edges; edge < rows->edges + rows->edge_count; edge++)
        if (edge->pin == PIN_OBP && edge->active && edge->index >= first && edge->index < end)
            tags[edge->index - first] |= TAG_OBP;
}

static void add_rows(struct sample *sample, const struct stream_params *params,
                     const struct rows *rows, size_t first, size_t end)
{
    struct stretch *stretch = open_stretch(sample);
    if (!stretch->count || !same_meaning(&stretch->state, rows->state)) {
        /* A write that changes what words mean cuts the stretch, and the longer part is kept. */
        sample->is_cut = stretch->count >= STRETCH_ROWS - (rows->first + first) % STRETCH_ROWS;
        if (sample->is_cut)
            return;
        stretch->count = 0;
        stretch->first_row = rows->first + first;
        stretch->first_tick = rows_tick(rows, first);
    }
    stretch->state = *rows->state;
    memcpy(stretch->words + stretch->count, rows->words + first,
           (end - first) * sizeof *rows->words);
    tag_rows(stretch->tags + stretch->count, &params->chip, rows, first, end);
    if (sample->is_broken && !first)
        stretch->tags[stretch->count] |= TAG_BREAK;
    stretch->count += end - first;
    stretch->last_tick = rows_tick(rows, end - 1);
}

/* A stretch that ends in this batch is copied only if it is to be kept. */
void sample_feed(struct sample *sample, const struct stream_params *params, const struct rows *rows)
{
    for (size_t first = 0, end; first < rows->count; first = end) {
        const size_t left = STRETCH_ROWS - (rows->first + first) % STRETCH_ROWS;
        end = MIN(rows->count, first + left);
        watch_rows(&sample->watch, &sample->kernels, &params->chip, rows, first, end);
        const bool ends = end - first == left;
        const uint64_t slots = ends ? choose_slots(sample) : 0;
        if ((slots || !ends) && !sample->is_cut)
            add_rows(sample, params, rows, first, end);
        for (uint64_t rest = slots; rest; rest &= rest - 1)
            sample->slots[__builtin_ctzll(rest)] = sample->slots[SLOT_OPEN];
        if (slots) {
            sample->slots[SLOT_OPEN]->is_suspect =
                slots >> SPREAD_SLOTS & ((UINT64_C(1) << WATCH_SLOTS) - 1);
            sample->slots[SLOT_OPEN] = NULL;
        } else if (ends && sample->slots[SLOT_OPEN]) {
            sample->slots[SLOT_OPEN]->count = 0;
        }
        sample->is_cut &= !ends;
    }
    sample->is_broken = rows->gap || (sample->is_broken && !rows->count);
    sample->rows += rows->count;
}

static size_t list_in_order(const struct sample *sample, const struct stretch **list)
{
    size_t count = 0;
    for (size_t i = 0; i < SLOT_COUNT; i++) {
        const struct stretch *stretch = sample->slots[i];
        if (!stretch || !stretch->count || holds(sample->slots, i, stretch))
            continue;
        size_t at = count++;
        for (; at && list[at - 1]->first_row > stretch->first_row; at--)
            list[at] = list[at - 1];
        list[at] = stretch;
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

/* After a break, an edge of OBP may have been missed just before. */
static void tag_pairs(struct selection *selection)
{
    for (size_t i = 0; i < selection->count; i++)
        if (selection->tags[i] & (TAG_OBP | TAG_BREAK))
            for (size_t at = i; at < MIN(i + PAIR_ROW_LAST + 2, selection->count); at++)
                selection->tags[at] |= TAG_PAIR;
}

bool selection_make(struct selection *selection, const struct sample *sample, size_t nth)
{
    const struct stretch *list[SLOT_COUNT];
    const size_t count = list_in_order(sample, list);
    const struct chip_state *state = nth_setting(list, count, nth);
    if (!state)
        return false;
    *selection = (struct selection){
        .state = state,
        .line_rows = sample->line_rows,
        .words = mem_aligned(count * sizeof list[0]->words + sizeof(uint16_t)),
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
    selection->words[selection->count] = 0;
    tag_pairs(selection);
    return true;
}

void selection_free(struct selection *selection)
{
    free(selection->words);
    free(selection->tags);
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
