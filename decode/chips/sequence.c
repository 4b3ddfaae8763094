#include "decode/chips/sequence.h"

static bool matches(const struct power_step *step, uint32_t word)
{
    return (word & step->mask) == step->value;
}

static bool is_done(const struct power_sequence *sequence, int step)
{
    return sequence->done >> step & 1;
}

int sequence_missing(const struct power_sequence *sequence, const struct power_step *steps, int end)
{
    for (int i = 0; i < end && steps[i].what; i++)
        if (!steps[i].optional && !is_done(sequence, i))
            return i;
    return STEP_NONE;
}

/* One word can fit several steps. The latest that is due wins, then a repeat, and only then is
 * the word out of order. */
static struct power_move find_step(const struct power_sequence *sequence,
                                   const struct power_step *steps, uint32_t word)
{
    struct power_move due = {STEP_NONE, STEP_NONE}, early = due;
    bool repeats = false;
    for (int i = 0; steps[i].what; i++) {
        if (!matches(&steps[i], word))
            continue;
        const int skipped = sequence_missing(sequence, steps, steps[i].either_order ? i - 1 : i);
        if (is_done(sequence, i))
            repeats = true;
        else if (skipped == STEP_NONE)
            due.step = i;
        else if (early.step == STEP_NONE)
            early = (struct power_move){i, skipped};
    }
    return due.step != STEP_NONE || repeats ? due : early;
}

struct power_move sequence_take(struct power_sequence *sequence, const struct power_step *steps,
                                uint32_t word)
{
    struct power_move move = {STEP_NONE, STEP_NONE};
    if (!steps)
        return move;
    if (matches(&steps[0], word) && sequence->done != 1) {
        *sequence = (struct power_sequence){.done = 1, .running = true};
        move.step = 0;
    } else if (sequence->running) {
        move = find_step(sequence, steps, word);
        if (move.step != STEP_NONE)
            sequence->done |= 1u << move.step;
        sequence->running = sequence_missing(sequence, steps, POWER_STEPS_MAX) != STEP_NONE;
    }
    return move;
}
