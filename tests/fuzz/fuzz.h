/* A fuzz target is one file, fuzz_NAME.c, listed among the unit tests. tests/fuzz/run gives it to
 * libFuzzer, and the "fuzz" suite replays it on seeded mutations of its seeds. */
#ifndef TESTS_FUZZ_FUZZ_H
#define TESTS_FUZZ_FUZZ_H

#include "tests/unit/support/packing.h"
#include "tests/unit/support/replay.h"

enum { FUZZ_SEEDS_MAX = 64 };

struct fuzz_seeds {
    struct packed items[FUZZ_SEEDS_MAX];
    size_t count;
};

struct fuzz_target {
    const char *name;
    void (*seed)(struct fuzz_seeds *seeds);
    void (*run)(const uint8_t *bytes, size_t count); /* aborts on a finding */
    struct fuzz_target *next;
};

#define FUZZ_TARGET(name, seed, run)                                                               \
    __attribute__((constructor)) static void register_target(void)                                 \
    {                                                                                              \
        static struct fuzz_target target = {name, seed, run, NULL};                                \
        fuzz_register(&target);                                                                    \
    }

void fuzz_register(struct fuzz_target *target);
const struct fuzz_target *fuzz_targets(void);

void fuzz_seed(struct fuzz_seeds *seeds, const void *bytes, size_t count);
void fuzz_seed_text(struct fuzz_seeds *seeds, const char *text);
/* Takes over `packed`. */
void fuzz_seed_packed(struct fuzz_seeds *seeds, struct packed packed);
void fuzz_seeds_free(struct fuzz_seeds *seeds);

/* Reads the bytes as a capture, whole and in small pieces; both readings must agree. */
void fuzz_capture(const uint8_t *bytes, size_t count, const struct capture_options *options);

#endif
