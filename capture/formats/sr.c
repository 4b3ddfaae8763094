/* sigrok session files, versions 1 and 2: a zip of an INI text and the samples, whole or in
 * numbered chunks. Analog channels are passed over. */
#include "capture/format.h"

#include "base/ascii.h"
#include "base/mem.h"
#include "base/text.h"
#include "base/units.h"
#include "capture/formats/key_file.h"
#include "capture/formats/raw.h"
#include "capture/formats/signal_list.h"
#include "capture/io/archive_chain.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { VERSION_BYTES_MAX = 64, VERSION_NEWEST = 2 };

struct sr_metadata {
    char *capture_file, *unit_size, *rate;
    char *probes[CAPTURE_LINES_MAX];
    bool has_analog;
};

struct sr {
    struct signal_list signals;
    struct raw_samples samples;
};

struct sr_chunk {
    uint64_t number;
    size_t member;
};

static bool sr_sniff(const struct format_input *input)
{
    size_t member;
    return archive_find(input->archive, "metadata", &member);
}

/* The number after `prefix`, if that is all of `text`; else 0. */
static uint64_t number_after(const char *text, const char *prefix)
{
    const size_t length = strlen(prefix);
    if (ascii_compare_n(text, prefix, length) != 0 ||
        text[length + strspn(text + length, "0123456789")])
        return 0;
    return strtoull(text + length, NULL, 10);
}

/* GLib's key files escape a leading space and the backslash. */
static char *unescaped(const char *value)
{
    char *text = mem_strdup(value), *out = text;
    for (; *value; value++) {
        const bool escape = value[0] == '\\' && (value[1] == 's' || value[1] == '\\');
        value += escape;
        *out++ = (char)(escape && *value == 's' ? ' ' : *value);
    }
    *out = '\0';
    return text;
}

static void take_key(void *user, const char *section, const char *key, const char *value)
{
    struct sr_metadata *metadata = user;
    if (ascii_compare(section, "device 1") != 0)
        return;
    metadata->has_analog |= number_after(key, "analog") > 0;
    const uint64_t probe = number_after(key, "probe");
    char **field = probe >= 1 && probe <= CAPTURE_LINES_MAX ? &metadata->probes[probe - 1]
                   : ascii_compare(key, "capturefile") == 0 ? &metadata->capture_file
                   : ascii_compare(key, "unitsize") == 0    ? &metadata->unit_size
                   : ascii_compare(key, "samplerate") == 0  ? &metadata->rate
                                                            : NULL;
    if (field) {
        free(*field);
        *field = unescaped(value);
    }
}

static void metadata_free(struct sr_metadata *metadata)
{
    free(metadata->capture_file);
    free(metadata->unit_size);
    free(metadata->rate);
    for (size_t i = 0; i < COUNT_OF(metadata->probes); i++)
        free(metadata->probes[i]);
}

static bool check_version(struct archive *archive, struct error *err)
{
    size_t member;
    if (!archive_find(archive, "version", &member))
        return true;
    char *text = archive_text(archive, member, VERSION_BYTES_MAX, err);
    if (!text)
        return false;
    const char *version = text_trim(text);
    const uint64_t number = number_after(version, "");
    const bool known = number >= 1 && number <= VERSION_NEWEST;
    if (!known)
        error_set(err, "sigrok file version \"%s\" is not known (1 and 2 are); export it as VCD",
                  version);
    free(text);
    return known;
}

static bool describe(struct sr *sr, const struct sr_metadata *metadata, struct capture_info *info,
                     struct error *err)
{
    if (!metadata->capture_file || !metadata->unit_size)
        return FAIL(err, metadata->has_analog
                             ? "this sigrok file has analog channels only; capture the bus with "
                               "logic channels"
                             : "the metadata names no logic data (capturefile and unitsize)");
    const uint64_t unit_size = number_after(metadata->unit_size, "");
    if (unit_size < 1 || unit_size > CAPTURE_SAMPLE_BYTES_MAX)
        return FAIL(err, "the metadata gives a unitsize of \"%s\"; 1 to %d bytes can be read",
                    metadata->unit_size, CAPTURE_SAMPLE_BYTES_MAX);
    info->sample_bytes = sr->samples.sample_bytes = (unsigned)unit_size;

    /* A rate of zero is how sigrok notes an external clock. */
    if (metadata->rate && units_parse_hz(metadata->rate, &info->rate_hz))
        info->tick_s = 1 / info->rate_hz;
    else if (metadata->rate && metadata->rate[0] != '0' && metadata->rate[0] != '\0')
        return FAIL(err, "the metadata's samplerate \"%s\" is not a rate", metadata->rate);
    else
        info->rate_hz = 0;

    for (uint32_t bit = 0; bit < 8 * unit_size; bit++) {
        const struct capture_signal signal = {metadata->probes[bit], .width = 1, .number = bit};
        if (signal.name && !signal_list_add(&sr->signals, signal, err))
            return false;
    }
    if (sr->signals.count == 0) {
        signal_list_add_numbered(&sr->signals, 8 * info->sample_bytes);
        info->unnamed = true;
    }
    signal_list_publish(&sr->signals, info);
    return true;
}

static int by_number(const void *a, const void *b)
{
    const struct sr_chunk *x = a, *y = b;
    return (x->number > y->number) - (x->number < y->number);
}

/* Chains the chunks in order. If one is missing, the stream fails on reaching it. */
static struct stream *open_samples(const struct format_input *input, const char *base,
                                   struct capture_info *info, struct error *err)
{
    struct archive *archive = input->archive;
    char prefix[256];
    snprintf(prefix, sizeof prefix, "%s-", base);
    struct sr_chunk *chunks = mem_try_zeroed(archive_count(archive), sizeof *chunks, err);
    size_t *members = mem_try_zeroed(archive_count(archive), sizeof *members, err);
    if (!chunks || !members) {
        free(chunks);
        free(members);
        return NULL;
    }
    size_t found = 0, member;
    for (size_t i = 0; i < archive_count(archive); i++)
        if ((chunks[found].number = number_after(archive_name(archive, i), prefix)))
            chunks[found++].member = i;
    if (found == 0 && archive_find(archive, base, &member))
        chunks[found++] = (struct sr_chunk){1, member};
    qsort(chunks, found, sizeof *chunks, by_number);

    size_t count = 0;
    for (; count < found && chunks[count].number == count + 1; count++)
        members[count] = chunks[count].member;
    free(chunks);
    /* Nothing says how many chunks there are, so a lost last one leaves no hole. */
    char next[sizeof prefix + 24];
    snprintf(next, sizeof next, "%s%zu", prefix, count + 1);
    const bool unlisted = archive_has_unlisted(archive, next);
    if (unlisted)
        error_set(err, "the zip's directory is damaged: it has lost chunk %s of the samples", next);
    else if (found == 0)
        error_set(err, "the file holds no samples: it has no member %s or %s", base, next);
    else
        error_set(err, "chunk %s of the samples is missing or repeated", next);
    const struct error *ending = count < found || unlisted ? err : archive_damage(archive);
    struct stream *stream = NULL;
    if (count > 0)
        stream = archive_chain(archive, members, count, ending, input->options->threads, err);
    info->threaded = archive_chain_has_workers(count, input->options->threads);
    free(members);
    return stream;
}

static void sr_close(void *reader)
{
    struct sr *sr = reader;
    stream_close(sr->samples.stream);
    signal_list_free(&sr->signals);
    free(sr);
}

static void *sr_open(const struct format_input *input, struct capture_info *info, struct error *err)
{
    struct sr *sr = mem_zeroed(1, sizeof *sr);
    struct sr_metadata metadata = {0};
    if (check_version(input->archive, err) &&
        key_file_read(input->archive, "metadata", "sigrok", take_key, &metadata, err) &&
        describe(sr, &metadata, info, err))
        sr->samples.stream = open_samples(input, metadata.capture_file, info, err);
    metadata_free(&metadata);
    if (sr->samples.stream)
        return sr;
    sr_close(sr);
    return NULL;
}

static bool sr_read(void *reader, struct capture_block *block, struct error *err)
{
    struct sr *sr = reader;
    return raw_samples_read(&sr->samples, block, err);
}

const struct capture_format format_sr = {
    .name = "sr",
    .extensions = ".sr",
    .container = CONTAINER_ZIP,
    .sniff = sr_sniff,
    .open = sr_open,
    .read = sr_read,
    .close = sr_close,
};
