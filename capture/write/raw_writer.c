/* Raw samples: little-endian, with no header. */
#include "base/mem.h"
#include "capture/write/writer.h"

struct raw_writer {
    struct sink *sink;
    unsigned sample_bytes;
};

static void *raw_open(struct sink *sink, const struct writer_layout *layout)
{
    struct raw_writer *raw = mem_zeroed(1, sizeof *raw);
    *raw = (struct raw_writer){sink, layout->sample_bytes};
    return raw;
}

static void raw_samples(void *self, const uint8_t *samples, size_t count)
{
    const struct raw_writer *raw = self;
    sink_write(raw->sink, samples, count * raw->sample_bytes);
}

const struct writer_format writer_raw = {
    .name = "raw", .streamable = true, .open = raw_open, .samples = raw_samples};
