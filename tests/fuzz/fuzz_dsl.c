/* A DSView file's header, and the name of one of its blocks. */
#include "tests/fuzz/fuzz.h"

#include "base/mem.h"

#include <stdlib.h>
#include <string.h>

static void seed(struct fuzz_seeds *seeds)
{
    fuzz_seed_text(seeds, ";L-17/0\n[version]\nversion = 3\n[header]\ndevice mode = 0\n"
                          "total samples = 43\nsamplerate = 25 MHz\ntrigger pos = 2\nprobe0 = SDA\n"
                          "probe9 = 9\n");
}

static void run(const uint8_t *bytes, size_t count)
{
    char name[16] = "_";
    for (size_t i = 1; i < MIN(count, sizeof name) && bytes[i] > ' ' && bytes[i] <= '~'; i++)
        name[i - 1] = (char)bytes[i];
    const struct packed_member members[] = {
        {"header", count ? bytes : (const uint8_t *)"", count},
        {"L-00/1", "456", 0},
        {"L-00/0", "0123", 0},
        {"L-09/0", "abcdef", 0},
        {name, "ABCDEF", 0},
    };
    bool repeated = false;
    for (size_t i = 0; i + 1 < COUNT_OF(members); i++)
        repeated |= strcmp(members[i].name, name) == 0;
    struct packed zip = pack_zip(members, COUNT_OF(members) - repeated, false);
    fuzz_capture(zip.bytes, zip.count, NULL);
    free(zip.bytes);
}

FUZZ_TARGET("dsl", seed, run)
