/* One channel of Saleae's binary export. */
#include "tests/fuzz/fuzz.h"
#include "tests/unit/support/saleae_files.h"

static void seed(struct fuzz_seeds *seeds)
{
    struct packed plain = saleae_start(0, 0);
    export_chunk(&plain, true, 0, (double[]){-1, 0, 1, 2, 3, 4.5, 5, 6, 7, 8, 9, 10}, 12);
    fuzz_seed_packed(seeds, plain);
    struct packed chunked = saleae_start(1, 0);
    put_number(&chunked, 2, 8);
    export_chunk(&chunked, false, 1e6, (double[]){0, 1e-6, 3e-6}, 3);
    export_chunk(&chunked, true, 1e6, (double[]){5e-6, 6e-6, 7e-6, 9e-6}, 4);
    fuzz_seed_packed(seeds, chunked);
}

static void run(const uint8_t *bytes, size_t count)
{
    fuzz_capture(bytes, count, &(struct capture_options){.format = "saleae"});
}

FUZZ_TARGET("saleae", seed, run)
