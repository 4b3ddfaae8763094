/* Saleae Logic 2's binary export: a folder with a digital_N.bin per channel, or one such file. */
#include "capture/format.h"

#include "base/ascii.h"
#include "base/mem.h"
#include "capture/formats/csv/layout/grid.h"
#include "capture/formats/saleae/fields.h"
#include "capture/formats/saleae/saleae_channel.h"
#include "capture/formats/signal_list.h"

#include <dirent.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>

enum { PEEKED_TOGGLES = 512, NUMBER_DIGITS_MAX = 4 };

struct saleae {
    struct saleae_channel channels[NATIVE_CHANNELS_MAX];
    size_t count;
    bool owns_streams;
    struct signal_list signals;
    struct edge_merge *merge;
};

/* N of "digital_N.bin" or "digital_N.bin.zst", for that `stem`; or -1. */
static int channel_number(const char *name, const char *stem)
{
    if (ascii_compare_n(name, stem, strlen(stem)) != 0)
        return -1;
    name += strlen(stem);
    const size_t digits = strspn(name, "0123456789");
    const bool ending =
        !ascii_compare(name + digits, ".bin") || !ascii_compare(name + digits, ".bin.zst");
    return digits && digits <= NUMBER_DIGITS_MAX && ending ? (int)strtol(name, NULL, 10) : -1;
}

static int is_digital(const struct dirent *entry)
{
    return channel_number(entry->d_name, "digital_") >= 0;
}

static bool folder_sniff(const struct format_input *input)
{
    DIR *folder = opendir(input->source);
    bool found = false;
    for (const struct dirent *entry; folder && !found && (entry = readdir(folder));)
        found = is_digital(entry) || channel_number(entry->d_name, "analog_") >= 0;
    if (folder)
        closedir(folder);
    return found;
}

static bool file_sniff(const struct format_input *input)
{
    const uint8_t *head;
    return stream_peek(input->stream, 8, &head) >= 8 && memcmp(head, SALEAE_MARK, 8) == 0;
}

static void saleae_close(void *reader)
{
    struct saleae *saleae = reader;
    for (size_t i = 0; saleae->owns_streams && i < saleae->count; i++)
        stream_close(saleae->channels[i].stream);
    edge_merge_destroy(saleae->merge);
    signal_list_free(&saleae->signals);
    free(saleae);
}

static bool add_channel(struct saleae *saleae, struct stream *stream, int number, const char *label,
                        struct error *err)
{
    struct saleae_channel *channel = &saleae->channels[saleae->count++];
    channel->stream = stream;
    snprintf(channel->label, sizeof channel->label, "%.*s", (int)sizeof channel->label - 1, label);
    char name[32];
    snprintf(name, sizeof name, "Channel %d", number);
    const struct capture_signal signal = {name, .width = 1, .number = (uint32_t)number};
    return saleae_channel_open(channel, err) && signal_list_add(&saleae->signals, signal, err);
}

static int by_tick(const void *a, const void *b)
{
    const int64_t *x = a, *y = b;
    return (*x > *y) - (*x < *y);
}

static double infer_rate_hz(struct saleae *saleae)
{
    int64_t *ticks = mem_zeroed(saleae->count * PEEKED_TOGGLES, sizeof *ticks);
    size_t count = 0;
    for (size_t i = 0; i < saleae->count; i++)
        count += saleae_channel_peek(&saleae->channels[i], ticks + count, PEEKED_TOGGLES);
    qsort(ticks, count, sizeof *ticks, by_tick);
    const double rate_hz = grid_rate_hz(ticks, count);
    free(ticks);
    return rate_hz;
}

static void *finish_open(struct saleae *saleae, bool opened, const struct format_input *input,
                         struct capture_info *info, struct error *err)
{
    const struct saleae_channel *first = NULL; /* to begin */
    for (const struct saleae_channel *at = saleae->channels;
         opened && at < saleae->channels + saleae->count; at++)
        if (at->state != CHUNKS_DONE && (!first || at->begin_s < first->begin_s))
            first = at;
    if (!first) {
        if (opened)
            error_set(err, "this Saleae export holds no data");
        saleae_close(saleae);
        return NULL;
    }
    info->origin_s = first->begin_s;
    for (size_t i = 0; i < saleae->count; i++)
        saleae->channels[i].origin_s = info->origin_s;
    info->tick_s = 1e-12;
    info->rate_hz = first->rate_hz;
    info->detail = "Saleae Logic 2 binary export";
    if (info->rate_hz == 0 && input->options->rate_hz == 0)
        info->rate_hz = infer_rate_hz(saleae);
    if (info->rate_hz != first->rate_hz)
        info->detail = "Saleae Logic 2 binary export, rate inferred from the times";
    signal_list_publish(&saleae->signals, info);
    return saleae;
}

static void *file_open(const struct format_input *input, struct capture_info *info,
                       struct error *err)
{
    struct saleae *saleae = mem_zeroed(1, sizeof *saleae);
    const char *slash = strrchr(input->source, '/');
    const int number = channel_number(slash ? slash + 1 : input->source, "digital_");
    return finish_open(saleae, add_channel(saleae, input->stream, MAX(number, 0), "", err), input,
                       info, err);
}

static bool open_file(struct saleae *saleae, const struct format_input *input, const char *name,
                      struct error *err)
{
    const char *folder = input->source;
    const struct capture_options plain = {.run = input->options->run};
    const int number = channel_number(name, "digital_");
    for (size_t i = 0; i < saleae->signals.count; i++)
        if (saleae->signals.items[i].number == (uint32_t)number)
            return FAIL(err, "%s and %s are both channel %d", saleae->channels[i].label, name,
                        number);
    const size_t bytes = strlen(folder) + strlen(name) + 2;
    char *path = mem_zeroed(bytes, 1);
    snprintf(path, bytes, "%s/%s", folder, name);
    struct stream *stream = stream_open(path, &plain, err);
    free(path);
    if (!stream)
        error_prefix(err, "%s", name);
    return stream && add_channel(saleae, stream, number, name, err);
}

static void *folder_open(const struct format_input *input, struct capture_info *info,
                         struct error *err)
{
    struct saleae *saleae = mem_zeroed(1, sizeof *saleae);
    saleae->owns_streams = true;
    struct dirent **entries = NULL;
    const int count = scandir(input->source, &entries, is_digital, versionsort);
    bool opened = count > 0 && count <= NATIVE_CHANNELS_MAX;
    if (count < 0)
        error_set(err, "%s", strerror(errno));
    else if (count == 0)
        error_set(err, "this folder has no digital_N.bin; analog channels cannot be read, so "
                       "export the digital ones");
    else if (!opened)
        error_set(err, "this folder has %d channels, and the limit is %d", count,
                  NATIVE_CHANNELS_MAX);
    for (int i = 0; i < count; i++) {
        opened = opened && open_file(saleae, input, entries[i]->d_name, err);
        free(entries[i]);
    }
    free(entries);
    return finish_open(saleae, opened, input, info, err);
}

static bool saleae_select(void *reader, const struct capture_line *lines, size_t count,
                          struct error *err)
{
    (void)err;
    struct saleae *saleae = reader;
    saleae->merge = edge_merge_create(saleae_channel_edges, saleae->channels,
                                      sizeof saleae->channels[0], lines, count);
    return true;
}

static bool saleae_read(void *reader, struct capture_block *block, struct error *err)
{
    const struct saleae *saleae = reader;
    return edge_merge_read(saleae->merge, block, err);
}

static void folder_stats(const void *reader, struct capture_stats *stats)
{
    const struct saleae *saleae = reader;
    for (size_t i = 0; i < saleae->count; i++) {
        const struct stream_origin origin = stream_origin(saleae->channels[i].stream);
        stats->bytes_read += origin.bytes_read;
        stats->bytes_total += origin.bytes_total;
    }
}

const struct capture_format format_saleae_bin = {
    .name = "saleae",
    .container = CONTAINER_BINARY,
    .sniff = file_sniff,
    .open = file_open,
    .select = saleae_select,
    .read = saleae_read,
    .close = saleae_close,
};

const struct capture_format format_saleae_folder = {
    .name = "saleae",
    .container = CONTAINER_FOLDER,
    .sniff = folder_sniff,
    .open = folder_open,
    .select = saleae_select,
    .read = saleae_read,
    .stats = folder_stats,
    .close = saleae_close,
};
