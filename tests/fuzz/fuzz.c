#include "tests/fuzz/fuzz.h"

#include <stdlib.h>
#include <string.h>

static struct fuzz_target *targets;

void fuzz_register(struct fuzz_target *target)
{
    target->next = targets;
    targets = target;
}

const struct fuzz_target *fuzz_targets(void)
{
    return targets;
}

void fuzz_seed_packed(struct fuzz_seeds *seeds, struct packed packed)
{
    if (seeds->count == FUZZ_SEEDS_MAX)
        abort();
    seeds->items[seeds->count++] = packed;
}

void fuzz_seed(struct fuzz_seeds *seeds, const void *bytes, size_t count)
{
    struct packed copy = {0};
    packed_append(&copy, bytes, count);
    fuzz_seed_packed(seeds, copy);
}

void fuzz_seed_text(struct fuzz_seeds *seeds, const char *text)
{
    fuzz_seed(seeds, text, strlen(text));
}

void fuzz_seeds_free(struct fuzz_seeds *seeds)
{
    while (seeds->count > 0)
        free(seeds->items[--seeds->count].bytes);
}

void fuzz_capture(const uint8_t *bytes, size_t count, const struct capture_options *options)
{
    const struct replay whole = replay_once(bytes, count, options, SIZE_MAX, 32 << 10);
    const struct replay pieces = replay_once(bytes, count, options, 1 + count % 13,
                                             sizeof(struct capture_change) + count % 97);
    replay_compare(&whole, &pieces);
}
