/* Passes the analyser's samples on, and takes over from it with a stored cycle. */
#include "synth/output/replay.h"

#include "base/mem.h"
#include "synth/output/analyser.h"

#include <stdlib.h>
#include <string.h>

/* A larger cycle is computed afresh each time, which gives the same samples more slowly. */
enum { CYCLE_BYTES_MAX = 64 << 20 };

struct synth_replay {
    struct synth_analyser *analyser;
    size_t sample_bytes;
    uint64_t position, length;
    const uint8_t *fresh;
    size_t fresh_count;
    uint8_t *cycle; /* NULL: there is none */
    uint64_t cycle_first, cycle_count;
};

struct synth_replay *synth_replay_create(const struct synth_plan *plan)
{
    struct synth_replay *replay = mem_zeroed(1, sizeof *replay);
    replay->analyser = synth_analyser_create(plan);
    replay->sample_bytes = plan->sample_bytes;
    replay->length = synth_analyser_length(plan);
    replay->cycle_first = synth_plan_samples(plan, plan->steady_row);
    replay->cycle_count = synth_plan_samples(plan, plan->cycle_rows);
    if (replay->cycle_count && replay->cycle_count * plan->sample_bytes <= CYCLE_BYTES_MAX)
        replay->cycle = mem_aligned(replay->cycle_count * plan->sample_bytes);
    return replay;
}

void synth_replay_destroy(struct synth_replay *replay)
{
    if (!replay)
        return;
    synth_analyser_destroy(replay->analyser);
    free(replay->cycle);
    free(replay);
}

static size_t take_fresh(struct synth_replay *replay, size_t limit, const uint8_t **samples)
{
    if (replay->fresh_count == 0)
        replay->fresh_count = synth_analyser_next(replay->analyser, &replay->fresh);
    const size_t count = MIN(limit, replay->fresh_count);
    *samples = replay->fresh;
    replay->fresh += count * replay->sample_bytes;
    replay->fresh_count -= count;
    return count;
}

size_t synth_replay_next(struct synth_replay *replay, size_t limit, const uint8_t **samples)
{
    size_t count = MIN(limit, replay->length - replay->position);
    if (count == 0)
        return 0;
    if (!replay->cycle) {
        count = take_fresh(replay, count, samples);
    } else if (replay->position < replay->cycle_first) {
        count = take_fresh(replay, MIN(count, replay->cycle_first - replay->position), samples);
    } else {
        const uint64_t into = replay->position - replay->cycle_first;
        uint8_t *kept = replay->cycle + into % replay->cycle_count * replay->sample_bytes;
        count = MIN(count, replay->cycle_count - into % replay->cycle_count);
        if (into < replay->cycle_count) {
            count = take_fresh(replay, count, samples);
            memcpy(kept, *samples, count * replay->sample_bytes);
        }
        *samples = kept;
    }
    replay->position += count;
    return count;
}
