/* Saleae Logic 2 sessions (.sal): a zip of meta.json and a digital-N.bin per channel. */
#include "capture/format.h"

#include "base/mem.h"
#include "capture/formats/saleae/sal_channel.h"
#include "capture/formats/signal_list.h"

#include <jansson.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { META_BYTES_MAX = 8 << 20 };

struct sal {
    struct sal_channel channels[NATIVE_CHANNELS_MAX];
    size_t count;
    struct signal_list signals;
    struct edge_merge *merge;
};

static bool sal_sniff(const struct format_input *input)
{
    size_t member;
    return archive_find(input->archive, "meta.json", &member);
}

static json_t *read_meta(struct archive *archive, struct error *err)
{
    size_t member;
    if (!archive_find(archive, "meta.json", &member)) {
        error_set(err, "this zip has no member meta.json, as a Saleae .sal file would");
        return NULL;
    }
    char *text = archive_text(archive, member, META_BYTES_MAX, err);
    if (!text)
        return NULL;
    json_error_t fault;
    json_t *meta = json_loads(text, JSON_DECODE_INT_AS_REAL | JSON_ALLOW_NUL, &fault);
    free(text);
    if (!meta)
        error_set(err, "meta.json, line %d: %s", fault.line, fault.text);
    return meta;
}

static bool is_text(const json_t *value, const char *text)
{
    return json_is_string(value) && strcmp(json_string_value(value), text) == 0;
}

/* The name that the user gave a digital channel, or NULL. */
static const char *name_of(const json_t *data, unsigned number)
{
    const json_t *rows = json_object_get(data, "rowsSettings");
    for (size_t i = 0; i < json_array_size(rows); i++) {
        const json_t *row = json_array_get(rows, i);
        const json_t *channel = json_object_get(row, "channel");
        const json_t *index = json_object_get(channel, "deviceChannel");
        index = index ? index : json_object_get(channel, "index");
        if (json_is_number(index) && json_number_value(index) == number &&
            !is_text(json_object_get(channel, "type"), "Analog"))
            return json_string_value(json_object_get(row, "name"));
    }
    return NULL;
}

static bool add_channel(struct sal *sal, struct archive *archive, size_t member,
                        struct capture_signal signal, struct error *err)
{
    struct sal_channel *channel = &sal->channels[sal->count++];
    channel->label = archive_name(archive, member);
    channel->stream = archive_stream(archive, member, err);
    if (!channel->stream || !sal_channel_open(channel, err))
        return false;
    if (channel->rate_hz != sal->channels[0].rate_hz)
        return FAIL(err, "%s has another sample rate than %s", channel->label,
                    sal->channels[0].label);
    return signal_list_add(&sal->signals, signal, err);
}

static bool add_channels(struct sal *sal, struct archive *archive, const json_t *data,
                         struct error *err)
{
    for (unsigned number = 0; number < NATIVE_CHANNELS_MAX; number++) {
        char text[32];
        size_t member;
        snprintf(text, sizeof text, "digital-%u.bin", number);
        if (!archive_find(archive, text, &member))
            continue;
        const char *name = name_of(data, number);
        snprintf(text, sizeof text, "Channel %u", number);
        const struct capture_signal signal = {name && *name ? name : text, 1, .number = number};
        if (!add_channel(sal, archive, member, signal, err))
            return false;
    }
    return sal->count > 0 || FAIL(err, "this Saleae session has no digital channel; analog ones "
                                       "cannot be read, so capture the bus as digital");
}

static bool has_every_channel(const struct archive *archive, const json_t *meta, struct error *err)
{
    const json_t *files = json_object_get(meta, "binData");
    for (size_t i = 0; i < json_array_size(files); i++) {
        const char *path = json_string_value(json_object_get(json_array_get(files, i), "file"));
        const char *name = path ? strstr(path, "digital-") : NULL;
        size_t member;
        if (name && !archive_find(archive, name, &member))
            return FAIL(err, "damaged: meta.json lists %s, which is missing", name);
    }
    return true;
}

/* Times count from the trigger where Logic 2 shows them so. */
static double origin_s(const json_t *data)
{
    const json_t *zero = json_object_get(json_object_get(data, "timeManager"), "t0");
    const double trigger_s = json_number_value(json_object_get(data, "digitalTriggerTime"));
    const bool from_trigger = !zero || is_text(json_object_get(zero, "type"), "trigger");
    return from_trigger && trigger_s > 0 ? -trigger_s : 0;
}

static void sal_close(void *reader)
{
    struct sal *sal = reader;
    for (size_t i = 0; i < sal->count; i++)
        stream_close(sal->channels[i].stream);
    edge_merge_destroy(sal->merge);
    signal_list_free(&sal->signals);
    free(sal);
}

static void *sal_open(const struct format_input *input, struct capture_info *info,
                      struct error *err)
{
    json_t *meta = read_meta(input->archive, err);
    if (!meta)
        return NULL;
    const json_t *data = json_object_get(meta, "data");
    struct sal *sal = mem_zeroed(1, sizeof *sal);
    const bool opened =
        add_channels(sal, input->archive, data, err) &&
        (archive_damage(input->archive) || has_every_channel(input->archive, meta, err));
    info->origin_s = origin_s(data);
    json_decref(meta);
    if (!opened) {
        sal_close(sal);
        return NULL;
    }
    info->detail = "Saleae Logic 2 session";
    info->rate_hz = sal->channels[0].rate_hz;
    info->tick_s = 1 / (input->options->rate_hz > 0 ? input->options->rate_hz : info->rate_hz);
    signal_list_publish(&sal->signals, info);
    return sal;
}

static bool sal_select(void *reader, const struct capture_line *lines, size_t count,
                       struct error *err)
{
    (void)err;
    struct sal *sal = reader;
    sal->merge =
        edge_merge_create(sal_channel_edges, sal->channels, sizeof sal->channels[0], lines, count);
    return true;
}

static bool sal_read(void *reader, struct capture_block *block, struct error *err)
{
    const struct sal *sal = reader;
    return edge_merge_read(sal->merge, block, err);
}

const struct capture_format format_sal = {
    .name = "sal",
    .extensions = ".sal",
    .container = CONTAINER_ZIP,
    .sniff = sal_sniff,
    .open = sal_open,
    .select = sal_select,
    .read = sal_read,
    .close = sal_close,
};
