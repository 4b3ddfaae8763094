/* A .sal file's meta.json if the input begins with a brace, and else one of its channels. */
#include "tests/fuzz/fuzz.h"
#include "tests/unit/support/saleae_files.h"

#include "base/mem.h"

#include <stdlib.h>

static const char meta[] =
    "{\"data\":{\"digitalTriggerTime\":0.5,\"timeManager\":{\"t0\":{\"type\":\"trigger\"}},"
    "\"rowsSettings\":[{\"name\":\"A\",\"channel\":{\"type\":\"Digital\",\"deviceChannel\":0}}]}}";

static struct packed channel(uint32_t version)
{
    struct packed file = session_start(version, 2);
    session_chunk(&file, version, 0, 10, false, "\x02\x06", 2);
    session_chunk(&file, version, 12, 213, true, "\x41\x47\x00", 3);
    return file;
}

static void seed(struct fuzz_seeds *seeds)
{
    fuzz_seed_text(seeds, meta);
    fuzz_seed_packed(seeds, channel(1));
    fuzz_seed_packed(seeds, channel(2));
}

static void run(const uint8_t *bytes, size_t count)
{
    struct packed sound = channel(2);
    struct packed_member members[] = {
        {"meta.json", meta, 0},
        {"digital-0.bin", sound.bytes, sound.count},
        {"digital-3.bin", sound.bytes, sound.count},
    };
    if (count) {
        members[bytes[0] != '{'].bytes = bytes;
        members[bytes[0] != '{'].count = count;
    }
    struct packed zip = pack_zip(members, COUNT_OF(members), false);
    fuzz_capture(zip.bytes, zip.count, NULL);
    free(zip.bytes);
    free(sound.bytes);
}

FUZZ_TARGET("sal", seed, run)
