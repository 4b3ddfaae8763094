/* DSView files (.dsl), versions 2 and 3: a zip of an INI header and, for each probe, blocks of
 * eight samples a byte. The probes' bits are interleaved into samples. */
#include "capture/format.h"

#include "base/ascii.h"
#include "base/mem.h"
#include "base/units.h"
#include "capture/formats/key_file.h"
#include "capture/formats/signal_list.h"
#include "capture/io/archive_chain.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { BLOCK_BYTES = 2 << 20, PLANE_BYTES = 4096, PLANE_SAMPLES = 8 * PLANE_BYTES };

struct dsl_header {
    int64_t version, mode, samples, trigger, probe_count, block_count;
    double rate_hz;
    char *probes[CAPTURE_LINES_MAX];
    bool too_many_probes;
};

struct dsl {
    struct signal_list signals;
    struct stream *probes[CAPTURE_LINES_MAX]; /* NULL: not recorded */
    size_t sample_bytes;
    int64_t tick, end_tick;

    uint8_t planes[CAPTURE_LINES_MAX][PLANE_BYTES];
    uint8_t samples[PLANE_SAMPLES * 8];
    size_t next, count; /* in `samples` */
    bool failed;
    struct error failure;
};

struct dsl_block {
    int64_t probe, number;
    size_t member;
};

static bool dsl_sniff(const struct format_input *input)
{
    size_t member;
    return archive_find(input->archive, "header", &member);
}

static void take_number(const char *key, const char *value, const char *wanted, int64_t *number)
{
    if (!ascii_compare(key, wanted) && !units_parse_integer(value, number))
        *number = -1;
}

static void take_key(void *user, const char *section, const char *key, const char *value)
{
    (void)section;
    struct dsl_header *header = user;
    int64_t probe;
    take_number(key, value, "version", &header->version);
    take_number(key, value, "device mode", &header->mode);
    take_number(key, value, "total samples", &header->samples);
    take_number(key, value, "total probes", &header->probe_count);
    take_number(key, value, "total blocks", &header->block_count);
    take_number(key, value, "trigger pos", &header->trigger);
    if (!ascii_compare(key, "samplerate") && !units_parse_hz(value, &header->rate_hz))
        header->rate_hz = 0;
    if (ascii_compare_n(key, "probe", 5) != 0 || !units_parse_integer(key + 5, &probe) || probe < 0)
        return;
    header->too_many_probes |= probe >= CAPTURE_LINES_MAX;
    if (probe < CAPTURE_LINES_MAX) {
        free(header->probes[probe]);
        header->probes[probe] = mem_strdup(value);
    }
}

static bool read_header(struct archive *archive, struct dsl_header *header, struct error *err)
{
    if (!key_file_read(archive, "header", "DSView", take_key, header, err))
        return false;
    if (header->version != 2 && header->version != 3)
        return FAIL(err,
                    "DSView file version %" PRId64 " is not known (2 and 3 are); save it "
                    "again with a current DSView, or export it as VCD",
                    header->version);
    if (header->mode != 0)
        return FAIL(err,
                    "this DSView file holds analog data (device mode %" PRId64 "); capture "
                    "the bus in logic analyser mode",
                    header->mode);
    if (header->too_many_probes)
        return FAIL(err, "the header has a probe beyond the limit of %d", CAPTURE_LINES_MAX);
    return header->samples > 0 || FAIL(err, "the header gives no number of total samples");
}

static int by_place(const void *a, const void *b)
{
    const struct dsl_block *x = a, *y = b;
    if (x->probe != y->probe)
        return x->probe < y->probe ? -1 : 1;
    return (x->number > y->number) - (x->number < y->number);
}

/* "L-5/0" */
static bool parse_block_name(const char *name, struct dsl_block *block)
{
    char probe[8], number[16], more;
    return sscanf(name, "L-%7[0-9]/%15[0-9]%c", probe, number, &more) == 2 &&
           units_parse_integer(probe, &block->probe) &&
           units_parse_integer(number, &block->number) && block->probe < CAPTURE_LINES_MAX;
}

/* Chains each probe's blocks, up to the first that is missing. DSView saves the range between two
 * cursors under the whole capture's count of samples, so if every probe ends at the same place in a
 * whole zip, the capture ends there. */
static bool open_probes(struct dsl *dsl, struct archive *archive, struct dsl_header *header,
                        struct error *err)
{
    struct dsl_block *blocks = mem_try_zeroed(archive_count(archive) + 1, sizeof *blocks, err);
    size_t *members = mem_try_zeroed(archive_count(archive) + 1, sizeof *members, err);
    bool ok = blocks && members;
    size_t count = 0;
    for (size_t i = 0; ok && i < archive_count(archive); i++)
        if (parse_block_name(archive_name(archive, i), &blocks[count]))
            blocks[count++].member = i;
    if (ok)
        qsort(blocks, count, sizeof *blocks, by_place);
    bool ends_alike = count > 0 && !archive_damage(archive);
    uint64_t probe_bytes = 0;
    for (size_t first = 0, end = 0; ok && first < count; first = end) {
        size_t chained = 0;
        for (; end < count && blocks[end].probe == blocks[first].probe; end++)
            if (blocks[end].number == (int64_t)chained)
                members[chained++] = blocks[end].member;
        uint64_t bytes = 0;
        for (size_t i = 0; i < chained; i++)
            bytes += MIN(archive_size(archive, members[i]), UINT32_MAX);
        const bool lost_last = (int64_t)chained < header->block_count && bytes % BLOCK_BYTES == 0;
        ends_alike &=
            bytes && chained == end - first && !lost_last && (!first || bytes == probe_bytes);
        probe_bytes = bytes;
        dsl->probes[blocks[first].probe] = archive_chain(archive, members, chained, NULL, 1, err);
        ok = dsl->probes[blocks[first].probe] != NULL;
    }
    if (ends_alike)
        header->samples = MIN(header->samples, 8 * (int64_t)probe_bytes);
    free(blocks);
    free(members);
    return ok;
}

static bool has_every_probe(const struct dsl *dsl, const struct dsl_header *header,
                            struct error *err)
{
    int64_t found = 0;
    for (size_t probe = 0; probe < CAPTURE_LINES_MAX; probe++)
        found += dsl->probes[probe] != NULL;
    for (size_t probe = 0; found < header->probe_count && probe < CAPTURE_LINES_MAX; probe++)
        if (header->probes[probe] && !dsl->probes[probe])
            return FAIL(err, "damaged: the samples of probe %zu are missing", probe);
    return true;
}

static bool describe(struct dsl *dsl, const struct dsl_header *header, struct capture_info *info,
                     struct error *err)
{
    for (uint32_t probe = 0; probe < CAPTURE_LINES_MAX; probe++) {
        char number[16];
        snprintf(number, sizeof number, "%" PRIu32, probe);
        const char *name = header->probes[probe];
        const struct capture_signal signal = {name && *name ? name : number, 1, .number = probe};
        if (!dsl->probes[probe])
            continue;
        if (!signal_list_add(&dsl->signals, signal, err))
            return false;
        dsl->sample_bytes = probe / 8 + 1;
    }
    if (dsl->signals.count == 0)
        return FAIL(err, "this DSView file holds no logic samples: it has no member L-N/0");
    signal_list_publish(&dsl->signals, info);
    dsl->end_tick = header->samples;
    info->detail = "DSView";
    info->sample_bytes = (unsigned)dsl->sample_bytes;
    info->rate_hz = header->rate_hz;
    info->tick_s = header->rate_hz > 0 ? 1 / header->rate_hz : 0;
    info->origin_s = header->trigger > 0 ? -(double)header->trigger * info->tick_s : 0;
    return true;
}

static void dsl_close(void *reader)
{
    struct dsl *dsl = reader;
    for (size_t i = 0; i < CAPTURE_LINES_MAX; i++)
        stream_close(dsl->probes[i]);
    signal_list_free(&dsl->signals);
    free(dsl);
}

static void *dsl_open(const struct format_input *input, struct capture_info *info,
                      struct error *err)
{
    struct dsl *dsl = mem_zeroed(1, sizeof *dsl);
    /* The first version did not number itself. */
    struct dsl_header header = {.version = 1};
    const bool opened = read_header(input->archive, &header, err) &&
                        open_probes(dsl, input->archive, &header, err) &&
                        describe(dsl, &header, info, err) &&
                        (archive_damage(input->archive) || has_every_probe(dsl, &header, err));
    for (size_t i = 0; i < CAPTURE_LINES_MAX; i++)
        free(header.probes[i]);
    if (opened)
        return dsl;
    dsl_close(dsl);
    return NULL;
}

/* Bit j of byte i becomes bit i of byte j. */
static uint64_t transpose(uint64_t bits)
{
    uint64_t swapped = (bits ^ bits >> 7) & UINT64_C(0x00AA00AA00AA00AA);
    bits ^= swapped | swapped << 7;
    swapped = (bits ^ bits >> 14) & UINT64_C(0x0000CCCC0000CCCC);
    bits ^= swapped | swapped << 14;
    swapped = (bits ^ bits >> 28) & UINT64_C(0x00000000F0F0F0F0);
    return bits ^ (swapped | swapped << 28);
}

static void interleave(struct dsl *dsl, size_t plane_bytes)
{
    const size_t stride = dsl->sample_bytes;
    for (size_t lane = 0; lane < stride; lane++) {
        uint8_t *restrict out = dsl->samples + lane;
        for (size_t at = 0; at < plane_bytes; at++) {
            uint64_t bits = 0;
#pragma GCC unroll 8
            for (size_t probe = 0; probe < 8; probe++)
                bits |= (uint64_t)dsl->planes[8 * lane + probe][at] << 8 * probe;
            bits = transpose(bits);
#pragma GCC unroll 8
            for (size_t sample = 0; sample < 8; sample++)
                out[(8 * at + sample) * stride] = (uint8_t)(bits >> 8 * sample);
        }
    }
}

static void note_failure(struct dsl *dsl, size_t probe, size_t bytes)
{
    dsl->failed = true;
    if (stream_state(dsl->probes[probe]) == STREAM_FAILED)
        dsl->failure = *stream_error(dsl->probes[probe]);
    else
        error_set(&dsl->failure, "probe %zu is cut off after %s of %s samples", probe,
                  units_count((uint64_t)dsl->tick + 8 * bytes).text,
                  units_count((uint64_t)dsl->end_tick).text);
}

static void refill(struct dsl *dsl)
{
    const size_t wanted = (size_t)MIN(dsl->end_tick - dsl->tick, PLANE_SAMPLES);
    size_t bytes = (wanted + 7) / 8;
    for (size_t probe = 0; probe < CAPTURE_LINES_MAX; probe++) {
        struct stream *stream = dsl->probes[probe];
        if (!stream)
            continue;
        const size_t got = stream_read(stream, dsl->planes[probe], bytes);
        /* A checksum is only compared at its member's end. */
        const uint8_t *rest;
        const bool last = dsl->tick + (int64_t)wanted == dsl->end_tick;
        if (last)
            stream_peek(stream, PLANE_BYTES, &rest);
        if (got < bytes || (last && stream_state(stream) == STREAM_FAILED))
            note_failure(dsl, probe, got);
        bytes = got;
    }
    interleave(dsl, bytes);
    dsl->next = 0;
    dsl->count = MIN(wanted, 8 * bytes);
}

static bool dsl_read(void *reader, struct capture_block *block, struct error *err)
{
    struct dsl *dsl = reader;
    const size_t size = dsl->sample_bytes;
    const size_t capacity = block->storage_bytes / size;
    block->tick = dsl->tick;
    while (block->count < capacity) {
        if (dsl->next == dsl->count && dsl->failed)
            return FAIL(err, "%s", dsl->failure.text);
        if (dsl->tick == dsl->end_tick)
            break;
        if (dsl->next == dsl->count)
            refill(dsl);
        const size_t count = MIN(capacity - block->count, dsl->count - dsl->next);
        memcpy((uint8_t *)block->storage + block->count * size, dsl->samples + dsl->next * size,
               count * size);
        block->count += count;
        dsl->next += count;
        dsl->tick += (int64_t)count;
    }
    block->kind = block->count ? BLOCK_SAMPLES : BLOCK_END;
    return true;
}

const struct capture_format format_dsl = {
    .name = "dsl",
    .extensions = ".dsl",
    .container = CONTAINER_ZIP,
    .sniff = dsl_sniff,
    .open = dsl_open,
    .read = dsl_read,
    .close = dsl_close,
};
