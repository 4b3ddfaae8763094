#include "analyze/wiring/scene.h"

#include "base/mem.h"

#include <stdlib.h>
#include <string.h>

void runs_add(struct runs *runs, size_t first, size_t end)
{
    if (first >= end)
        return;
    runs->at = mem_reserve(runs->at, &runs->capacity, runs->count + 1, sizeof *runs->at);
    runs->at[runs->count++] = (struct run){(uint32_t)first, (uint32_t)(end - first)};
}

/* Where the rows that follow `first` stop having its role and no flag. */
static size_t run_end(const struct selection *selection, size_t first)
{
    const uint8_t role = (uint8_t)selection_role(selection, first);
    const uint64_t eight = role * UINT64_C(0x0101010101010101);
    size_t end = first + 1;
    while (end + sizeof eight <= selection->count &&
           !memcmp(selection->tags + end, &eight, sizeof eight))
        end += sizeof eight;
    while (end < selection->count && selection->tags[end] == role)
        end++;
    return end;
}

static void place_pair(struct scene *scene)
{
    const int skew = scene->params->options->skew_rows;
    const int stated = scene->state->value[SETTING_STANDARD_ROW];
    const bool is_fixed = scene->state->fixed[SETTING_STANDARD_ROW];
    scene->pair_first = (unsigned)MAX(skew + (is_fixed ? stated : PAIR_ROW_FIRST), 0);
    scene->pair_last = (unsigned)MAX(skew + (is_fixed ? stated : PAIR_ROW_LAST), 0);
}

void scene_make(struct scene *scene, const struct stream_params *params,
                const struct selection *selection)
{
    *scene = (struct scene){
        .params = params,
        .selection = selection,
        .state = &selection->stretches[selection->stretch_count - 1]->state,
        .words = selection->words,
        .count = selection->count,
        .bits = params->chip.bits,
        .all_lines = (uint16_t)((1u << params->chip.bits) - 1),
        .signal.at = mem_aligned((selection->count + 1) * sizeof *scene->signal.at),
    };
    place_pair(scene);
    const size_t pair_reach = scene->pair_last + LANES;
    size_t signal_from = LANES, line_from = SIZE_MAX;
    for (size_t first = 0, end; first < selection->count; first = end) {
        const enum role role = selection_role(selection, first);
        const bool is_edge = selection->tags[first] & TAG_LINE;
        end = run_end(selection, first);
        if (is_edge || role == ROLE_NONE || selection->tags[first] & TAG_BREAK) {
            runs_add(&scene->lines, line_from, first);
            line_from = is_edge && role != ROLE_NONE ? first : SIZE_MAX;
            /* The edge before a break may have its pair after it. */
            signal_from = first + pair_reach;
        }
        if (role == ROLE_BLANK)
            runs_add(&scene->blanks, MAX(first, signal_from) + LANES, end);
        if (role == ROLE_BLACK)
            runs_add(&scene->blacks, first, end);
        if (role < ROLE_BLACK)
            signal_from = MAX(signal_from, end);
        for (size_t i = MAX(first, signal_from + LANES); i < end; i++)
            scene->signal.at[scene->signal.count++] = (uint32_t)i;
    }
    runs_add(&scene->lines, line_from, selection->count);
}

void scene_free(struct scene *scene)
{
    free(scene->signal.at);
    free(scene->blanks.at);
    free(scene->blacks.at);
    free(scene->lines.at);
}

size_t picks_find(const struct picks *picks, size_t index)
{
    size_t low = 0, high = picks->count;
    while (low < high) {
        const size_t middle = (low + high) / 2;
        if (picks->at[middle] < index)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

size_t picks_spread(const struct picks *picks, size_t first, size_t most, uint32_t *out)
{
    const size_t have = picks->count - first, count = MIN(have, most);
    for (size_t i = 0; i < count; i++)
        out[i] = picks->at[first + picks_spread_at(i, count, have)];
    return count;
}
