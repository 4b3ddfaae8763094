/* Format detection, zstd, text encodings and raw samples. */
#include "tests/fuzz/fuzz.h"

#include <stdlib.h>

static void seed(struct fuzz_seeds *seeds)
{
    static const char text[] =
        "\uFEFF$var wire 1 ! \u00B5\U0001F600 $end $enddefinitions $end\n#0 1!\n";
    static const uint8_t skippable[] = {0x50, 0x2A, 0x4D, 0x18, 2, 0, 0, 0, 7, 7};
    uint16_t samples[300];
    for (unsigned i = 0; i < 300; i++)
        samples[i] = (uint16_t)(i / 4 * 37 % 4096 | (i & 2) << 11);
    fuzz_seed(seeds, samples, sizeof samples);
    fuzz_seed_text(seeds, "META samplerate: 8000000\n\1\2\3\4");
    fuzz_seed_text(seeds, "FRAME-BEGIN\n\1\2\3\4\5\6"
                          "A0: -1.5 mV DC\nFRAME-END\nFRAME-BEGIN\n\1\2\3\4\5\6");
    uint8_t changes[12][10] = {{0}};
    for (uint8_t i = 0; i < 12; i++)
        changes[i][0] = changes[i][8] = i;
    fuzz_seed(seeds, changes, sizeof changes);
    fuzz_seed_text(seeds, "A few words of prose,\nand a second line.\n");
    fuzz_seed_text(seeds, "\x89PNG\r\n\x1A\n");
    fuzz_seed_packed(seeds, pack_text(text, "UTF-16LE"));
    fuzz_seed_packed(seeds, pack_text(text + 3, "UTF-16BE"));
    fuzz_seed_packed(seeds, pack_text(text, "UTF-32BE"));
    fuzz_seed_packed(seeds, pack_zstd(text, sizeof text - 1));

    struct packed frame = pack_zstd(samples, sizeof samples), frames = {0};
    packed_append(&frames, skippable, sizeof skippable);
    packed_append(&frames, frame.bytes, frame.count);
    packed_append(&frames, frame.bytes, frame.count);
    fuzz_seed_packed(seeds, frames);
    free(frame.bytes);
}

static void run(const uint8_t *bytes, size_t count)
{
    const struct capture_options options = {.sample_bytes = (unsigned)(count % 9),
                                            .big_endian = count % 2};
    fuzz_capture(bytes, count, &options);
}

FUZZ_TARGET("stream", seed, run)
