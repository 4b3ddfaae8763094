/* A sigrok file's metadata. The input is packed afresh, since mutations do not pass a checksum. */
#include "tests/fuzz/fuzz.h"

#include "base/mem.h"

#include <stdlib.h>

static void seed(struct fuzz_seeds *seeds)
{
    fuzz_seed_text(seeds,
                   "[global]\nsigrok version=0.5.2\n\n[device 1]\ncapturefile=logic-1\n"
                   "total probes=9\nsamplerate=2.4 MHz\nprobe1=D0\nprobe9=\\sC\nunitsize=2\n");
    fuzz_seed_text(seeds, "[device 1]\ncapturefile = whole\nunitsize = 3\n trigger1 = r\n"
                          "samplerate = 2 mHz\nprobe24 = \xB5s\nanalog25 = A\n");
}

static void run(const uint8_t *bytes, size_t count)
{
    const struct packed_member members[] = {
        {"metadata", count ? bytes : (const uint8_t *)"", count},
        {"logic-1-1", "012345", 0},
        {"logic-1-2", "6789ab", 0},
        {"logic-2-2", "6789ab", 0},
        {"whole", "0123456789ab", 0},
    };
    struct packed zip = pack_zip(members, COUNT_OF(members), false);
    fuzz_capture(zip.bytes, zip.count, NULL);
    free(zip.bytes);
}

FUZZ_TARGET("sr", seed, run)
