/* Replays every fuzz target on its seeds and on seeded mutations of them. */
#include "tests/unit/support/suite.h"

#include "base/mem.h"
#include "tests/fuzz/fuzz.h"

#include <stdlib.h>
#include <string.h>

enum { MUTANTS = 400, MUTATIONS_MAX = 4, SPAN_BYTES_MAX = 24 };

/* `bytes` has room for SPAN_BYTES_MAX more. Returns the new length. */
static size_t mutate(uint8_t *bytes, size_t count, uint64_t *seed)
{
    static const uint8_t telling[] = {0, 1, 0x7F, 0x80, 0xFF, '\n', '\r', ' ', ',', '-', '9', '$'};
    if (count == 0)
        return 0;
    const size_t at = test_random(seed) % count;
    const size_t wanted = 1 + test_random(seed) % SPAN_BYTES_MAX;
    const size_t span = MIN(wanted, count - at);
    switch (test_random(seed) % 8) {
    case 0:
        return at;
    case 1:
        memmove(bytes + at, bytes + at + span, count - at - span);
        return count - span;
    case 2:
        memmove(bytes + at + span, bytes + at, count - at);
        return count + span;
    case 3:
        memset(bytes + at, telling[test_random(seed) % COUNT_OF(telling)], span);
        return count;
    case 4:
    case 5:
        bytes[at] = telling[test_random(seed) % COUNT_OF(telling)];
        return count;
    default:
        bytes[at] ^= (uint8_t)(1u << test_random(seed) % 8);
        return count;
    }
}

START_TEST(target_survives_mutated_seeds)
{
    const struct fuzz_target *target = fuzz_targets();
    for (int i = 0; i < _i; i++)
        target = target->next;
    struct fuzz_seeds seeds = {0};
    target->seed(&seeds);
    ck_assert_msg(seeds.count > 0, "%s has no seeds", target->name);

    uint64_t seed = 1;
    for (size_t i = 0; i < MUTANTS && seeds.count > 0; i++) {
        const struct packed *origin = &seeds.items[i % seeds.count];
        uint8_t *bytes = mem_zeroed(origin->count + MUTATIONS_MAX * SPAN_BYTES_MAX, 1);
        size_t count = origin->count;
        memcpy(bytes, origin->bytes, count);
        for (size_t n = i < seeds.count ? 0 : 1 + test_random(&seed) % MUTATIONS_MAX; n > 0; n--)
            count = mutate(bytes, count, &seed);
        bytes = mem_resize(bytes, count, 1); /* so that a sanitizer sees reads past the end */
        tcase_fn_start(target->name, __FILE__, __LINE__); /* a crash then names the target */
        target->run(bytes, count);
        free(bytes);
    }
    fuzz_seeds_free(&seeds);
}
END_TEST

TEST_SUITE("fuzz")
{
    int count = 0;
    for (const struct fuzz_target *target = fuzz_targets(); target; target = target->next)
        count++;
    tcase_add_loop_test(tests, target_survives_mutated_seeds, 0, count);
}
