/* A block is worked through in chunks that stay in the first-level cache. Positions count
 * samples from the first one that the block owns, which lies `lag` before its first sample. */
#include "decode/latch/sample_latch.h"

#include "decode/latch/planes.h"

#include <stdlib.h>
#include <string.h>

enum {
    CHUNK_GROUPS = 128,
    PERIOD_MAX_SAMPLES = 40, /* a missing pulse then still shows within PULSE_REACH_MAX */
    PHASE_MAX_SAMPLES = 61,
    /* A chunk's planes reach one group back for the clock and one ahead for a late eye. */
    PLANE_GROUPS = CHUNK_GROUPS + 3,
};

_Static_assert((GROUP_SAMPLES + ROWS_HISTORY) * sizeof(uint16_t) <= CAPTURE_HEADROOM_BYTES,
               "the history of words that replace their samples must fit");

struct sample_latch {
    const struct latch_config *config;
    struct kernels kernels;
    struct planes planes;
    bool clocked, qualified, takes_all;
    uint64_t clock_flip, valid_flip;
    size_t lag;

    /* For the whole block, and from group -1. */
    uint64_t *clock, *rising, *taken;
    uint32_t *before;
    size_t samples_max;

    /* For one chunk. */
    uint16_t *buffers[PLANES_MAX];
    const uint16_t *views[PLANES_MAX];
    uint16_t list[CHUNK_GROUPS + KERNEL_SLACK];
    uint64_t faulty[CHUNK_GROUPS + KERNEL_SLACK];
    uint64_t scratch[CHUNK_GROUPS + KERNEL_SLACK];
    uint64_t unsteady[CHUNK_GROUPS + KERNEL_SLACK];
    uint64_t slow_moves[PLANE_GROUPS + KERNEL_SLACK],
        data_moves[PLANE_GROUPS + KERNEL_SLACK]; /* from group -1 */

    /* Of the block being latched. */
    const uint8_t *samples;
    int64_t tick;
    size_t count;
    int64_t phase_ticks; /* in force */
};

bool sample_latch_suits(const struct latch_config *config)
{
    if (!config->info->sample_bytes || config->map.per_clock)
        return config->info->sample_bytes != 0;
    return config->period_ticks > 0 && config->period_ticks <= PERIOD_MAX_SAMPLES &&
           llabs(config->phase_ticks) + config->shift_max_ticks <= PHASE_MAX_SAMPLES;
}

static uint64_t *new_mask(size_t groups)
{
    return (uint64_t *)mem_zeroed(1 + groups + KERNEL_SLACK, sizeof(uint64_t)) + 1;
}

/* With a group to spare on each side. */
static uint16_t *new_plane(void)
{
    uint16_t *plane = mem_aligned(sizeof *plane * (PLANE_GROUPS + 2) * GROUP_SAMPLES);
    plane[GROUP_SAMPLES - 1] = 0;
    return plane + GROUP_SAMPLES;
}

struct sample_latch *sample_latch_create(const struct latch_config *config, size_t samples_max)
{
    struct sample_latch *latch = mem_zeroed(1, sizeof *latch);
    const struct pinmap *map = &config->map;
    latch->config = config;
    kernels_init(&latch->kernels, cpu_level());
    planes_init(&latch->planes, map, config->info->sample_bytes, PINS_SLOW);
    latch->clocked = !map->per_clock;
    latch->qualified = map->pins[PIN_VALID].connected;
    latch->takes_all = !latch->clocked && !latch->qualified;
    latch->clock_flip = map->pins[PIN_CLOCK].inverted != config->falling_edge ? UINT64_MAX : 0;
    latch->valid_flip = map->pins[PIN_VALID].inverted ? UINT64_MAX : 0;
    latch->lag = latch->clocked ? OVERLAP_LAG_SAMPLES : 0;

    latch->samples_max = MAX(samples_max, OVERLAP_LAG_SAMPLES);
    const size_t groups = latch->samples_max / GROUP_SAMPLES + 1;
    latch->clock = new_mask(groups);
    latch->rising = new_mask(groups);
    latch->taken = latch->qualified ? new_mask(groups) : latch->rising;
    latch->before = mem_zeroed(groups + KERNEL_SLACK, sizeof *latch->before);
    for (unsigned i = 0; i < latch->planes.count; i++)
        latch->buffers[i] = new_plane();
    return latch;
}

void sample_latch_destroy(struct sample_latch *latch)
{
    if (!latch)
        return;
    for (unsigned i = 0; i < latch->planes.count; i++)
        free(latch->buffers[i] - GROUP_SAMPLES);
    if (latch->qualified)
        free(latch->taken - 1);
    free(latch->clock - 1);
    free(latch->rising - 1);
    free(latch->before);
    free(latch);
}

static inline uint64_t below(size_t position)
{
    return (UINT64_C(1) << position % GROUP_SAMPLES) - 1;
}

/* The rows taken before a position. */
static inline size_t rows_before(const struct sample_latch *latch, size_t position)
{
    const size_t group = position / GROUP_SAMPLES;
    return latch->takes_all
               ? position
               : latch->before[group] +
                     (size_t)__builtin_popcountll(latch->taken[group] & below(position));
}

/* The tick of the last clock edge before a position. */
static inline int64_t edge_before(const struct sample_latch *latch, size_t position)
{
    size_t group = position / GROUP_SAMPLES;
    uint64_t marks = latch->rising[group] & below(position);
    while (!marks && group)
        marks = latch->rising[--group];
    if (!marks)
        return TICK_EARLIER;
    return latch->tick + (int64_t)group * GROUP_SAMPLES + 63 - __builtin_clzll(marks);
}

static bool clock_at(const struct sample_latch *latch, ptrdiff_t position)
{
    const size_t shifted = (size_t)(position + GROUP_SAMPLES);
    return (latch->clock - 1)[shifted / GROUP_SAMPLES] >> shifted % GROUP_SAMPLES & 1;
}

/* How long the clock had been at the level that ends at `end`, up to `limit` + 1. */
static unsigned level_length(const struct sample_latch *latch, ptrdiff_t end, int64_t limit)
{
    unsigned length = 1;
    while (length <= limit && clock_at(latch, end - 1 - length) == clock_at(latch, end - 1))
        length++;
    return length;
}

static void note_clock_fault(const struct sample_latch *latch, size_t position, struct latched *out)
{
    const struct clock_rules *rules = &latch->config->rules;
    const size_t index = rows_before(latch, position);
    const bool rises = clock_at(latch, (ptrdiff_t)position);
    const int64_t limit = rises ? rules->low_short : rules->high_short;
    const unsigned length = level_length(latch, (ptrdiff_t)position, limit);
    const int64_t tick = latch->tick + (int64_t)position, edge = edge_before(latch, position);
    if (length <= limit)
        latched_add_fault(out, index, FAULT_RUNT, tick, length);
    if (rises && edge == TICK_EARLIER)
        latched_add_fault(out, index, FAULT_LONG_PERIOD, tick, TICK_EARLIER);
    else if (rises && tick - edge > rules->period_max)
        latched_add_fault(out, index, FAULT_LONG_PERIOD, tick, tick - edge);
    else if (rises && tick - edge <= rules->period_short)
        latched_add_fault(out, index, FAULT_SHORT_PERIOD, tick, tick - edge);
}

static inline void note_pins(const struct sample_latch *latch, size_t position,
                             enum event_kind kind, struct latched *out)
{
    const struct role_table *table = &latch->planes.table;
    const uint8_t *sample = latch->samples + position * latch->planes.sample_bytes;
    const uint64_t roles = role_table_move(table, sample_load(sample)) ^ table->inverted;
    /* An edge reads the pins as they were just before it, so one in the same sample is too early.
     */
    const size_t seen_from = position + latch->clocked;
    struct latch_event *event = latched_new_event(out);
    event->index = (uint32_t)rows_before(latch, seen_from);
    event->kind = (uint8_t)kind;
    event->high = (pin_set)(roles >> ROLE_PINS_SHIFT) & PINS_SLOW;
    event->unknown = 0;
    event->tick = latch->tick + (int64_t)position;
    event->edge_tick = latch->clocked ? edge_before(latch, seen_from) : TICK_NONE;
}

struct group_range {
    size_t first, groups; /* in groups */
    uint64_t last_valid;  /* the samples of its last group that the block has */
};

static const uint16_t *view(const struct sample_latch *latch, unsigned plane)
{
    return latch->views[plane] + GROUP_SAMPLES;
}

static void mark_rows(struct sample_latch *latch, const struct group_range *chunk)
{
    const struct kernels *kernels = &latch->kernels;
    const struct planes *planes = &latch->planes;
    uint64_t *rising = latch->rising + chunk->first, *taken = latch->taken + chunk->first;
    if (latch->clocked) {
        uint64_t *clock = latch->clock + chunk->first;
        const struct scan scan = {planes->clock.line, latch->clock_flip, planes->slow_lines[0],
                                  planes->data_lines, clock - 1,         latch->slow_moves,
                                  latch->data_moves};
        kernels->scan(latch->views[0], chunk->groups + 2, &scan);
        if (planes->clock.plane != 0)
            kernels->levels(latch->views[planes->clock.plane], chunk->groups + 1,
                            planes->clock.line, latch->clock_flip, clock - 1);
        kernels->edges(clock, chunk->groups, &latch->config->rules, rising, latch->faulty);
        rising[chunk->groups - 1] &= chunk->last_valid;
        rising[chunk->groups] = 0;
        latch->faulty[chunk->groups - 1] &= chunk->last_valid;
    }
    if (latch->qualified) {
        kernels->levels(view(latch, planes->valid.plane) - latch->clocked, chunk->groups,
                        planes->valid.line, latch->valid_flip, taken);
        for (size_t g = 0; latch->clocked && g < chunk->groups; g++)
            taken[g] &= rising[g];
        taken[chunk->groups - 1] &= chunk->last_valid;
    }
}

static void take_rows(struct sample_latch *latch, const struct group_range *chunk,
                      struct latched *out)
{
    const uint16_t *data = view(latch, 0) + latch->phase_ticks;
    uint16_t *words = out->words + out->count;
    size_t count = MIN(chunk->groups * GROUP_SAMPLES, latch->count - chunk->first * GROUP_SAMPLES);
    if (latch->takes_all) {
        latch->kernels.take_all(data, count, latch->planes.shape, words);
    } else {
        uint32_t *before = latch->before + chunk->first;
        latch->kernels.take(data, chunk->groups, latch->taken + chunk->first, latch->planes.shape,
                            out->words, before);
        count = before[chunk->groups] - before[0];
    }
    planes_order(&latch->planes, words, count);
    out->count += count;
}

static void note_slow_pins(struct sample_latch *latch, const struct group_range *chunk,
                           struct latched *out)
{
    const uint16_t *lines = latch->planes.slow_lines;
    uint64_t *moved = latch->slow_moves + 1;
    if (!latch->clocked)
        latch->kernels.moves(view(latch, 0), chunk->groups, lines[0], moved);
    for (unsigned plane = 1; plane < latch->planes.count; plane++) {
        if (!lines[plane])
            continue;
        latch->kernels.moves(view(latch, plane), chunk->groups, lines[plane], latch->scratch);
        for (size_t g = 0; g < chunk->groups; g++)
            moved[g] |= latch->scratch[g];
    }
    moved[chunk->groups - 1] &= chunk->last_valid;
    const size_t listed = latch->kernels.list_marked(moved, chunk->groups, latch->list);
    for (size_t i = 0; i < listed; i++) {
        const size_t first = (chunk->first + latch->list[i]) * GROUP_SAMPLES;
        for (uint64_t marks = moved[latch->list[i]]; marks; marks &= marks - 1)
            note_pins(latch, first + (size_t)__builtin_ctzll(marks), EVENT_PINS, out);
    }
}

static void mark_unsteady(const struct sample_latch *latch, const struct group_range *chunk,
                          uint64_t *mask)
{
    const unsigned at = (unsigned)(GROUP_SAMPLES + latch->phase_ticks);
    latch->kernels.unsteady(latch->data_moves + at / GROUP_SAMPLES, at % GROUP_SAMPLES,
                            latch->taken + chunk->first, chunk->groups, mask);
}

/* Reads the chunk's rows from `position` on again, at the phase that is now in force. */
static void retake_rows(struct sample_latch *latch, const struct group_range *chunk,
                        size_t position, struct latched *out)
{
    uint16_t words[CHUNK_GROUPS * GROUP_SAMPLES / 2 + 2 * KERNEL_SLACK];
    uint32_t before[CHUNK_GROUPS + KERNEL_SLACK] = {0};
    const size_t first = rows_before(latch, position), count = out->count - first;
    latch->kernels.take(view(latch, 0) + latch->phase_ticks, chunk->groups,
                        latch->taken + chunk->first, latch->planes.shape, words, before);
    planes_order(&latch->planes, words, before[chunk->groups]);
    memcpy(out->words + first, words + before[chunk->groups] - count, count * sizeof *words);

    uint64_t *unsteady = latch->unsteady, kept = below(position);
    mark_unsteady(latch, chunk, latch->scratch);
    for (size_t g = position / GROUP_SAMPLES - chunk->first; g < chunk->groups; g++, kept = 0)
        unsteady[g] = (unsteady[g] & kept) | (latch->scratch[g] & ~kept);
}

/* Takes the steps from `*next` on that fall into the chunk. Each counts from `lag` before its tick,
 * which is the one place that this block is sure to own, wherever blocks are cut. */
static void follow_steps(struct sample_latch *latch, const struct group_range *chunk,
                         const struct phase_steps *steps, size_t *next, struct latched *out)
{
    for (; *next < steps->count; ++*next) {
        const struct phase_step *step = &steps->items[*next];
        const size_t position = (size_t)(step->tick - latch->tick) - latch->lag;
        if (position >= (chunk->first + chunk->groups) * GROUP_SAMPLES)
            return;
        latch->phase_ticks = latch->config->phase_ticks + step->shift_ticks;
        retake_rows(latch, chunk, position, out);
    }
}

static void note_faults(struct sample_latch *latch, const struct group_range *chunk,
                        struct latched *out)
{
    const struct kernels *kernels = &latch->kernels;
    const uint64_t *unsteady = latch->unsteady;
    size_t marked = kernels->list_marked(latch->faulty, chunk->groups, latch->list);
    if (latch->config->watch_steadiness)
        marked += kernels->list_marked(unsteady, chunk->groups, latch->list);
    for (size_t g = 0; marked && g < chunk->groups; g++) {
        const uint64_t reads = latch->config->watch_steadiness ? unsteady[g] : 0;
        for (uint64_t marks = reads | latch->faulty[g]; marks; marks &= marks - 1) {
            const size_t position =
                (chunk->first + g) * GROUP_SAMPLES + (size_t)__builtin_ctzll(marks);
            if (latch->faulty[g] & marks & -marks)
                note_clock_fault(latch, position, out);
            if (reads & marks & -marks)
                latched_add_fault(out, rows_before(latch, position), FAULT_UNSTEADY,
                                  latch->tick + (int64_t)position, 0);
        }
    }
}

static void insert_event(struct latched *out, struct latch_event event)
{
    latched_add_event(out, event);
    size_t at = out->event_count - 1;
    for (; at && out->events[at - 1].index > event.index; at--)
        out->events[at] = out->events[at - 1];
    out->events[at] = event;
}

/* Near a capture's ends a word is read from padding, which only stands for it within the eye. */
static void note_unread_rows(const struct sample_latch *latch, int64_t from_tick, int64_t end_tick,
                             struct latched *out)
{
    const int64_t count = (int64_t)latch->count;
    const int64_t from = MAX(from_tick - latch->tick, 0), end = MIN(end_tick - latch->tick, count);
    if (from >= end)
        return;
    const uint32_t first = (uint32_t)rows_before(latch, (size_t)from);
    const uint32_t last = (uint32_t)rows_before(latch, (size_t)end);
    if (first == last)
        return;
    insert_event(out, (struct latch_event){.index = first, .kind = EVENT_UNREAD});
    insert_event(out, (struct latch_event){.index = last, .kind = EVENT_READ});
}

void sample_latch_run(struct sample_latch *latch, const struct joined_block *joined,
                      const struct phase_steps *steps, struct latched *out)
{
    const size_t sample_bytes = latch->planes.sample_bytes;
    const bool is_padding = joined->tick == joined->end_tick;
    latched_reset(out, latch->clocked ? latch->samples_max / 2 + 1 : latch->samples_max);
    latch->count = is_padding && !latch->clocked ? 0 : joined->count;
    if (!latch->count)
        return;
    latch->samples = joined->samples - latch->lag * sample_bytes;
    latch->tick = joined->tick - (int64_t)latch->lag;
    latch->before[0] = 0;
    latch->phase_ticks = latch->config->phase_ticks + steps->shift_ticks;
    /* Words that replace their samples leave a third more of the cache free. They lie a group
     * behind, which the next chunk looks back at, and are taken after the pins have been read. */
    if (latch->takes_all && sample_bytes >= sizeof *out->words)
        out->words = (uint16_t *)joined->samples - GROUP_SAMPLES;
    if (joined->tick == joined->first_tick) {
        /* What lies before the first sample is a copy of it, and has no edges. */
        latch->taken[0] = latch->rising[0] = 0;
        note_pins(latch, 0, EVENT_START, out);
        out->events[0].tick = joined->tick;
        out->events[0].edge_tick = TICK_NONE;
    }

    const size_t groups = (latch->count + GROUP_SAMPLES - 1) / GROUP_SAMPLES;
    for (size_t first = 0, next_step = 0; first < groups; first += CHUNK_GROUPS) {
        struct group_range chunk = {first, MIN(CHUNK_GROUPS, groups - first), UINT64_MAX};
        if (first + chunk.groups == groups && latch->count % GROUP_SAMPLES)
            chunk.last_valid = below(latch->count);
        planes_make(&latch->planes, &latch->kernels,
                    latch->samples +
                        ((ptrdiff_t)first - 1) * GROUP_SAMPLES * (ptrdiff_t)sample_bytes,
                    chunk.groups + 2 + latch->clocked, latch->buffers, latch->views);
        mark_rows(latch, &chunk);
        if (!latch->takes_all)
            take_rows(latch, &chunk, out);
        note_slow_pins(latch, &chunk, out);
        if (latch->takes_all)
            take_rows(latch, &chunk, out);
        if (!latch->clocked)
            continue;
        if (latch->config->watch_steadiness)
            mark_unsteady(latch, &chunk, latch->unsteady);
        follow_steps(latch, &chunk, steps, &next_step, out);
        note_faults(latch, &chunk, out);
    }

    if (latch->clocked) {
        const struct latch_config *config = latch->config;
        note_unread_rows(latch, joined->first_tick,
                         joined->first_tick - config->phase_max_ticks - steps->shift_ticks, out);
        if (is_padding)
            note_unread_rows(latch, joined->end_tick - config->phase_min_ticks - steps->shift_ticks,
                             joined->end_tick, out);
    }
    out->times = (struct row_times){.mask = latch->takes_all ? NULL : latch->taken,
                                    .before = latch->before,
                                    .groups = groups,
                                    .first_tick = latch->tick,
                                    .step_ticks = 1};
}

void sample_latch_chain(const struct sample_latch *latch, struct latched *out, int64_t *edge_tick)
{
    if (!latch->clocked || !latch->count)
        return;
    for (size_t i = 0; i < out->event_count; i++) {
        struct latch_event *event = &out->events[i];
        if (event->kind == EVENT_START)
            *edge_tick = TICK_NONE;
        else if (event->edge_tick == TICK_EARLIER)
            event->edge_tick = *edge_tick;
        else if (event->kind == EVENT_PINS)
            break;
    }
    for (size_t i = 0; i < out->fault_count && out->faults[i].index == 0; i++) {
        struct row_fault *fault = &out->faults[i];
        if (fault->ticks != TICK_EARLIER)
            continue;
        const bool is_first = *edge_tick == TICK_NONE;
        fault->ticks = is_first ? 0 : fault->tick - *edge_tick;
        if (fault->ticks <= latch->config->rules.period_short)
            fault->kind = FAULT_SHORT_PERIOD;
        if (is_first ||
            (fault->kind == FAULT_LONG_PERIOD && fault->ticks <= latch->config->rules.period_max))
            memmove(fault, fault + 1, (--out->fault_count - i) * sizeof *fault);
        break;
    }
    const int64_t last = edge_before(latch, latch->count);
    if (last != TICK_EARLIER)
        *edge_tick = last;
}
