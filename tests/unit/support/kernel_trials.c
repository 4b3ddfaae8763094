#include "tests/unit/support/kernel_trials.h"

#include "analyze/stats/row_sums.h"
#include "analyze/wiring/scan.h"
#include "decode/kernels/kernels.h"
#include "tests/unit/support/random.h"

#include <string.h>

enum {
    GROUPS_MAX = 20,
    ITEMS_MAX = GROUPS_MAX * GROUP_SAMPLES,
    LEAD = 40, /* items before the input, for looking back and for odd alignments */
    ROOM = LEAD + ITEMS_MAX + 2 * KERNEL_SLACK,
};

struct trial {
    struct kernels kernels[2];
    struct scan_kernels scans[2];
    uint64_t seed;
    size_t groups, count, offset;
    uint8_t bytes[8 * ROOM];
    uint16_t items[ROOM], out[2][ROOM];
    uint64_t mask[ROOM], marks[2][3][ROOM];
    uint32_t before[2][ROOM];
};

static unsigned below(struct trial *trial, unsigned limit)
{
    return (unsigned)(test_random(&trial->seed) % limit);
}

/* Runs of equal items and of equal bits, of a length that differs from round to round. */
static void fill(struct trial *trial)
{
    const unsigned run = 1u << below(trial, 10);
    trial->groups = 1 + below(trial, GROUPS_MAX);
    trial->count = below(trial, ITEMS_MAX + 1);
    trial->offset = 2 + below(trial, LEAD - 2);
    for (size_t i = 0; i < sizeof trial->bytes; i++)
        trial->bytes[i] = (uint8_t)below(trial, 256);
    for (size_t i = 0; i < ROOM; i++)
        trial->items[i] =
            i && below(trial, run) ? trial->items[i - 1] : (uint16_t)below(trial, 65536);
    uint64_t level = 0;
    for (size_t g = 0; g < GROUPS_MAX + 16; g++) {
        trial->mask[g] = 0;
        for (unsigned bit = 0; bit < GROUP_SAMPLES; bit++) {
            level ^= below(trial, run + 1) == 0;
            trial->mask[g] |= level << bit;
        }
        if (below(trial, 3) == 0) /* edges only, as a clock gives */
            trial->mask[g] &= ~(trial->mask[g] << 1);
    }
}

static bool same_items(const struct trial *trial, size_t first, size_t count)
{
    return memcmp(trial->out[0] + first, trial->out[1] + first, count * sizeof(uint16_t)) == 0;
}

static bool same_marks(const struct trial *trial, size_t which)
{
    return memcmp(trial->marks[0][which], trial->marks[1][which], trial->groups * 8) == 0;
}

static const char *try_masks(struct trial *t)
{
    const uint16_t *plane = t->items + t->offset;
    const unsigned line = below(t, 16);
    const uint16_t lines = (uint16_t)(below(t, 65536) >> below(t, 16));
    const uint64_t flip = below(t, 2) ? UINT64_MAX : 0;
    for (int k = 0; k < 2; k++) {
        t->kernels[k].levels(plane, t->groups, line, flip, t->marks[k][0]);
        t->kernels[k].moves(plane, t->groups, lines, t->marks[k][1]);
    }
    if (!same_marks(t, 0) || !same_marks(t, 1))
        return same_marks(t, 0) ? "moves" : "levels";
    for (int k = 0; k < 2; k++)
        t->kernels[k].scan(plane, t->groups,
                           &(struct scan){line, flip, lines, (uint16_t)~lines, t->marks[k][0],
                                          t->marks[k][1], t->marks[k][2]});
    if (!same_marks(t, 0) || !same_marks(t, 1) || !same_marks(t, 2))
        return "scan";
    const struct clock_rules rules = {below(t, PULSE_REACH_MAX + 1), below(t, 31), below(t, 9),
                                      below(t, 9)};
    for (int k = 0; k < 2; k++)
        t->kernels[k].edges(t->mask + 1, t->groups, &rules, t->marks[k][0], t->marks[k][1]);
    if (!same_marks(t, 0) || !same_marks(t, 1))
        return "edges";
    const unsigned shift = below(t, GROUP_SAMPLES);
    size_t listed[2];
    for (int k = 0; k < 2; k++) {
        t->kernels[k].unsteady(t->mask, shift, t->marks[0][0], t->groups, t->marks[k][1]);
        listed[k] = t->kernels[k].list_marked(t->mask, t->groups, t->out[k]);
    }
    if (!same_marks(t, 1))
        return "unsteady";
    if (listed[0] != listed[1] || !same_items(t, 0, listed[0]))
        return "list_marked";
    return NULL;
}

static const char *try_taking(struct trial *t)
{
    const unsigned size = 1 + below(t, 8), low = below(t, size), high = below(t, size);
    for (int k = 0; k < 2; k++)
        t->kernels[k].split(t->bytes + t->offset, t->groups, size, low, high, t->out[k]);
    if (!same_items(t, 0, t->groups * GROUP_SAMPLES))
        return "split";
    const struct word_shape shape = {below(t, 16), (uint16_t)below(t, 65536),
                                     (uint16_t)below(t, 65536)};
    t->before[0][0] = t->before[1][0] = below(t, LEAD);
    for (int k = 0; k < 2; k++)
        t->kernels[k].take(t->items + t->offset, t->groups, t->mask, shape, t->out[k],
                           t->before[k]);
    if (memcmp(t->before[0], t->before[1], (t->groups + 1) * sizeof(uint32_t)) != 0 ||
        !same_items(t, t->before[0][0], t->before[0][t->groups] - t->before[0][0]))
        return "take";
    for (int k = 0; k < 2; k++)
        t->kernels[k].take_all(t->items + t->offset, t->count, shape, t->out[k]);
    return same_items(t, 0, t->count) ? NULL : "take_all";
}

static const char *try_codes(struct trial *t)
{
    const uint16_t *words = t->items + t->offset;
    const uint16_t lines = (uint16_t)((2u << below(t, 16)) - 1);
    const struct coding coding = {(uint16_t)(below(t, 65536) & lines), lines, below(t, 2)};
    for (int k = 0; k < 2; k++)
        t->kernels[k].plain(words, t->count, coding, t->out[k] + t->offset);
    if (!same_items(t, t->offset, t->count))
        return "plain";
    for (int k = 0; k < 2; k++) {
        memcpy(t->out[k], t->bytes, LEAD * sizeof(uint16_t));
        t->kernels[k].differential(words, t->count, coding, t->out[k] + t->offset);
    }
    if (!same_items(t, 0, t->offset + t->count))
        return "differential";
    if (t->kernels[0].find_other(words, t->count, words[0]) !=
        t->kernels[1].find_other(words, t->count, words[0]))
        return "find_other";
    return NULL;
}

static const char *try_scans(struct trial *t)
{
    const unsigned rarity = 1u << below(t, 12);
    const uint16_t lines = (uint16_t)(below(t, 256) << 8), height = (uint16_t)(190 + below(t, 10));
    for (size_t i = 0; i < ROOM; i++)
        t->out[0][i] = (uint16_t)(below(t, rarity) ? 1024 + below(t, 200) : below(t, 65536));
    const uint16_t *codes = t->out[0] + t->offset;
    if (t->scans[0].find_spike(codes, t->count, height) !=
        t->scans[1].find_spike(codes, t->count, height))
        return "find_spike";
    if (t->scans[0].find_last_other(codes, t->count, 1024, lines) !=
        t->scans[1].find_last_other(codes, t->count, 1024, lines))
        return "find_last_other";
    return NULL;
}

static const char *try_sums(struct trial *t, enum cpu_level level)
{
    const uint16_t *words = t->items + t->offset, *codes = t->items + 1;
    const size_t cut = below(t, (unsigned)t->count + 1);
    struct row_sums wanted = ROW_SUMS_EMPTY, sums = ROW_SUMS_EMPTY;
    row_sums_kernel_for(CPU_SCALAR)(&wanted, words, codes, t->count);
    row_sums_kernel_for(level)(&sums, words, codes, cut);
    row_sums_kernel_for(level)(&sums, words + cut, codes + cut, t->count - cut);
    return memcmp(&sums, &wanted, sizeof sums) == 0 ? NULL : "row_sums";
}

const char *kernel_trials_run(enum cpu_level level, unsigned rounds)
{
    static struct trial trial;
    kernels_init(&trial.kernels[0], CPU_SCALAR);
    kernels_init(&trial.kernels[1], level);
    scan_kernels_init(&trial.scans[0], CPU_SCALAR);
    scan_kernels_init(&trial.scans[1], level);
    trial.seed = 1;
    const char *differs = NULL;
    for (unsigned round = 0; !differs && round < rounds; round++) {
        fill(&trial);
        differs = try_masks(&trial);
        differs = differs ? differs : try_taking(&trial);
        differs = differs ? differs : try_codes(&trial);
        differs = differs ? differs : try_scans(&trial);
        differs = differs ? differs : try_sums(&trial, level);
    }
    return differs;
}
