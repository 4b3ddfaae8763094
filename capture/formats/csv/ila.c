/* Vivado's .ila files: a zip whose member waveform.csv is the table that Vivado exports. */
#include "capture/format.h"

#include "base/mem.h"

#include <stdlib.h>

static const char member_name[] = "waveform.csv";

struct ila {
    struct stream *stream;
    void *table;
};

static bool ila_sniff(const struct format_input *input)
{
    size_t member;
    return archive_find(input->archive, member_name, &member) ||
           archive_find(input->archive, "waveform.dmp", &member);
}

static void ila_close(void *reader)
{
    struct ila *ila = reader;
    if (ila->table)
        format_table.close(ila->table);
    stream_close(ila->stream);
    free(ila);
}

static void *ila_open(const struct format_input *input, struct capture_info *info,
                      struct error *err)
{
    size_t member;
    if (!archive_find(input->archive, member_name, &member)) {
        error_set(err,
                  "this zip has no member %s, as the .ila files that can be read do; export "
                  "the capture from Vivado as CSV",
                  member_name);
        return NULL;
    }
    struct stream *packed = archive_stream(input->archive, member, err);
    if (!packed)
        return NULL;
    struct ila *ila = mem_zeroed(1, sizeof *ila);
    ila->stream = stream_as_text(packed);
    const struct format_input inner = {input->source, input->options, .stream = ila->stream};
    ila->table = format_table.open(&inner, info, err);
    if (ila->table)
        return ila;
    error_prefix(err, "%s", member_name);
    ila_close(ila);
    return NULL;
}

static bool ila_select(void *reader, const struct capture_line *lines, size_t count,
                       struct error *err)
{
    const struct ila *ila = reader;
    return format_table.select(ila->table, lines, count, err);
}

static bool ila_read(void *reader, struct capture_block *block, struct error *err)
{
    const struct ila *ila = reader;
    if (format_table.read(ila->table, block, err))
        return true;
    error_prefix(err, "%s", member_name);
    return false;
}

const struct capture_format format_ila = {
    .name = "ila",
    .extensions = ".ila",
    .container = CONTAINER_ZIP,
    .sniff = ila_sniff,
    .open = ila_open,
    .select = ila_select,
    .read = ila_read,
    .close = ila_close,
};
