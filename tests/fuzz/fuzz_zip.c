/* Zip archives, whole and salvaged, by way of the sigrok reader. */
#include "tests/fuzz/fuzz.h"

#include "base/mem.h"

static void seed(struct fuzz_seeds *seeds)
{
    static const struct packed_member members[] = {
        {"version", "2", 0},
        {"metadata", "[device 1]\ncapturefile=logic-1\nunitsize=2\nprobe1=a\n", 0},
        {"logic-1-2", "abababababababababababababababcd", 0},
        {"logic-1-1", "0123456789", 0},
    };
    for (int deflate = 0; deflate < 2; deflate++) {
        fuzz_seed_packed(seeds, pack_zip(members, COUNT_OF(members), deflate));
        struct packed cut = pack_zip(members, COUNT_OF(members), deflate);
        cut.count -= 30;
        fuzz_seed_packed(seeds, cut);
    }
}

static void run(const uint8_t *bytes, size_t count)
{
    const struct capture_options options = {.format = "sr", .threads = 1 + (unsigned)(count % 3)};
    fuzz_capture(bytes, count, &options);
}

FUZZ_TARGET("zip", seed, run)
