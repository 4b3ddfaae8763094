/* The table of output formats, and the conversion between samples and changes. */
#include "capture/write/writer.h"

#include "base/ascii.h"
#include "base/mem.h"
#include "base/text.h"
#include "capture/io/file_name.h"
#include "capture/wire.h"

#include <endian.h>
#include <stdlib.h>
#include <string.h>

enum { RUN_SAMPLES = 4096 };

static const struct writer_format *const formats[] = {&writer_raw, &writer_sr, &writer_vcd,
                                                      &writer_csv};

const char *const writer_data_names[] = {"D0", "D1", "D2",  "D3",  "D4",  "D5",  "D6",  "D7",
                                         "D8", "D9", "D10", "D11", "D12", "D13", "D14", "D15"};

struct writer {
    const struct writer_format *format;
    struct sink *sink;
    void *self;
    struct writer_layout layout;
    bool started;
    struct writer_state last;
    int64_t sample_count;
};

/* The length of `text` without a last ".zst", which is noted in `kind`. */
static size_t length_unpacked(const char *text, struct writer_kind *kind)
{
    const size_t length = file_name_unpacked_length(text);
    kind->compressed |= text[length] != '\0';
    return length;
}

struct writer_kind writer_kind_of(const char *path, const char *stated)
{
    struct writer_kind kind = {0};
    const char *name = strrchr(path, '/') ? strrchr(path, '/') + 1 : path;
    const char *end = name + length_unpacked(name, &kind);
    const char *dot = memrchr(name, '.', (size_t)(end - name));
    const char *start = stated ? stated : dot ? dot + 1 : end;
    const size_t length = stated ? length_unpacked(stated, &kind) : (size_t)(end - start);
    for (size_t i = 0; i < MIN(length, sizeof kind.format - 1); i++)
        kind.format[i] = ascii_lower(start[i]);
    return kind;
}

const struct writer_format *writer_format_named(const char *name)
{
    for (size_t i = 0; i < COUNT_OF(formats); i++)
        if (strcmp(formats[i]->name, name) == 0)
            return formats[i];
    return NULL;
}

struct writer *writer_create(const struct writer_format *format, struct sink *sink,
                             const struct writer_layout *layout)
{
    struct writer *writer = mem_zeroed(1, sizeof *writer);
    writer->format = format;
    writer->sink = sink;
    writer->layout = *layout;
    writer->self = format->open(sink, &writer->layout);
    return writer;
}

void writer_destroy(struct writer *writer)
{
    if (!writer)
        return;
    if (writer->format->close)
        writer->format->close(writer->self);
    else
        free(writer->self);
    free(writer);
}

void writer_samples(struct writer *writer, const uint8_t *samples, size_t count)
{
    const unsigned sample_bytes = writer->layout.sample_bytes;
    if (writer->format->samples) {
        writer->format->samples(writer->self, samples, count);
        return;
    }
    for (size_t i = 0; i < count; i++, writer->sample_count++) {
        const uint64_t levels = wire_get(samples + i * sample_bytes, sample_bytes, false);
        if (levels != writer->last.levels || !writer->started)
            writer_change(writer,
                          &(struct writer_state){.tick = writer->sample_count, .levels = levels});
    }
}

/* Repeats the last levels up to `end_tick`. */
static void hold_until(struct writer *writer, int64_t end_tick)
{
    const unsigned sample_bytes = writer->layout.sample_bytes;
    const uint64_t sample = htole64(writer->last.levels);
    uint8_t run[(RUN_SAMPLES + 1) * sizeof sample];
    uint64_t left = (uint64_t)(end_tick - writer->last.tick);
    for (size_t i = 0; i < MIN(left, RUN_SAMPLES); i++)
        memcpy(run + i * sample_bytes, &sample, sizeof sample);
    while (left && !sink_error(writer->sink)) {
        const size_t count = MIN(left, RUN_SAMPLES);
        writer->format->samples(writer->self, run, count);
        left -= count;
    }
}

void writer_change(struct writer *writer, const struct writer_state *state)
{
    if (writer->format->change)
        writer->format->change(writer->self, writer->started ? &writer->last : NULL, state);
    else if (writer->started)
        hold_until(writer, state->tick);
    writer->last = *state;
    writer->started = true;
}

void writer_finish(struct writer *writer, int64_t end_tick)
{
    if (writer->format->samples && writer->started)
        hold_until(writer, end_tick);
    if (writer->format->finish)
        writer->format->finish(writer->self, &writer->last, end_tick);
}
