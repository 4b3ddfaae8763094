/* libFuzzer's way into the one target that is linked with this file. */
#include "tests/fuzz/fuzz.h"

#include <stdio.h>
#include <stdlib.h>

int LLVMFuzzerInitialize(const int *argc, char ***argv);
int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t count);

/* Writes the target's seeds to the folder that FUZZ_SEEDS names. */
int LLVMFuzzerInitialize(const int *argc, char ***argv)
{
    (void)argc;
    (void)argv;
    const char *folder = getenv("FUZZ_SEEDS");
    struct fuzz_seeds seeds = {0};
    fuzz_targets()->seed(&seeds);
    for (size_t i = 0; folder && i < seeds.count; i++) {
        char path[4096];
        snprintf(path, sizeof path, "%s/seed-%zu", folder, i);
        FILE *file = fopen(path, "wb");
        if (!file)
            abort();
        fwrite(seeds.items[i].bytes, 1, seeds.items[i].count, file);
        fclose(file);
    }
    fuzz_seeds_free(&seeds);
    return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t count)
{
    fuzz_targets()->run(bytes, count);
    return 0;
}
