#include "capture/detect.h"

#include "base/mem.h"
#include "capture/formats/foreign.h"
#include "capture/io/encoding.h"
#include "capture/io/file_name.h"
#include "capture/io/record.h"
#include "capture/io/sniff.h"

#include <ctype.h>
#include <string.h>
#include <sys/stat.h>

enum { TEXT_BYTES_MIN = 64 };

static bool is_folder(const char *path)
{
    struct stat status;
    return strcmp(path, "-") != 0 && stat(path, &status) == 0 && S_ISDIR(status.st_mode);
}

static void refuse_zip(const struct archive *archive, struct error *err)
{
    size_t member;
    if (archive_damage(archive)) {
        *err = *archive_damage(archive);
    } else if (archive_find(archive, "xl/workbook.xml", &member) ||
               archive_find(archive, "content.xml", &member)) {
        error_set(err, "this is an office document; save the table as CSV");
    } else {
        error_set(err, "this is a zip archive, but no .sr, .sal, .dsl or .ila capture; if it holds "
                       "one, unpack it first");
    }
}

static const struct capture_format *detect_zip(struct format_input *input, struct error *err)
{
    input->archive = archive_open(input->stream, err);
    input->stream = NULL;
    if (!input->archive)
        return NULL;
    const struct capture_format *format = format_find(CONTAINER_ZIP, input);
    if (!format)
        refuse_zip(input->archive, err);
    return format;
}

/* Whatever no other format claims is left to the table reader, which says what is wrong with it. */
static const struct capture_format *detect_text(struct format_input *input)
{
    input->stream = stream_as_text(input->stream);
    return format_find(CONTAINER_TEXT, input);
}

static bool has_bytes(struct stream *stream, struct error *err)
{
    const uint8_t *head;
    if (stream_peek(stream, 1, &head) > 0)
        return true;
    if (stream_state(stream) == STREAM_FAILED)
        return FAIL(err, "%s", stream_error(stream)->text);
    if (stream_state(stream) == STREAM_STOPPED)
        return FAIL(err, "no data came before the run was ended");
    if (stream_origin(stream).live)
        return FAIL(err, "the input is empty: the program that feeds it wrote nothing");
    return FAIL(err, "the file is empty");
}

static const struct capture_format *open_as_stated(struct format_input *input, struct error *err)
{
    const struct capture_format *format = format_find(CONTAINER_BINARY, input);
    if (format)
        return format;
    if (format_find(CONTAINER_TEXT, input))
        return detect_text(input);
    if (format_find(CONTAINER_ZIP, input) && archive_sniff(input->stream))
        return detect_zip(input, err);
    error_set(err, "this is not what --format %s reads; leave the option out",
              input->options->format);
    return NULL;
}

static bool is_foreign(const char *name, struct stream *stream, struct error *err)
{
    enum { SEARCHED_BYTES = 256 << 10 };
    const uint8_t *head;
    size_t count = sniff_head(stream, &head);
    /* Pages of settings in XML can stand before a binary file's mark. */
    if (head[0] == '<')
        count = stream_peek_ready(stream, SEARCHED_BYTES, &head);
    return foreign_identify(name, head, MIN(count, SEARCHED_BYTES), err);
}

/* A list of single digits has the same bytes as 16-bit samples near 0x0A34, so only the file's name
 * can tell them apart. */
static bool is_named_text(const char *path, const uint8_t *head, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (head[i] > '~' || (head[i] < ' ' && !isspace(head[i])))
            return false;
    return file_name_ends_in(path, ".csv .tsv .txt .hex .mem .vcd");
}

/* 16-bit samples can also spell UTF-16. Without a byte-order mark, a raw file's name decides. Zero
 * bytes do not count, since Latin text in UTF-16 is half zeros. */
static bool is_named_raw(const char *path, const uint8_t *head, size_t count)
{
    size_t controls = 0;
    for (size_t i = 0; i < count; i++)
        controls += head[i] && head[i] < ' ' && !isspace(head[i]);
    return file_name_ends_in(path, format_raw.extensions) && controls * 50 > count &&
           encoding_guess(head, count).mark_bytes == 0;
}

static const struct capture_format *detect_by_content(struct format_input *input, struct error *err)
{
    if (archive_sniff(input->stream))
        return detect_zip(input, err);
    const struct capture_format *format = format_find(CONTAINER_BINARY, input);
    if (format)
        return format;
    if (is_foreign(input->source, input->stream, err))
        return NULL;
    const uint8_t *head;
    const size_t count = sniff_head(input->stream, &head);
    if (is_named_raw(input->source, head, count))
        return &format_raw;
    if (sniff_is_text(head, count) || is_named_text(input->source, head, count))
        return detect_text(input);
    const size_t before_hole = strnlen((const char *)head, count);
    const bool is_damaged_text = before_hole >= TEXT_BYTES_MIN && sniff_is_text(head, before_hole);
    if (!format_has_extension(input->source, false) ||
        !(is_damaged_text || sniff_is_noise(head, count)))
        return &format_raw;
    error_set(err, "this does not begin as a file of that name would, nor look like bus samples: "
                   "it is damaged or of another kind (--format raw reads any file as samples)");
    return NULL;
}

const struct capture_format *detect_format(struct format_input *input, struct error *err)
{
    const struct capture_options *options = input->options;
    if (options->format && !format_exists(options->format, err))
        return NULL;
    if (!input->stream && options->memory)
        input->stream = stream_from_memory(options->memory, options->memory_bytes, 0);
    if (input->stream) {
        input->stream->run = options->run;
        input->stream = stream_unpacked(input->stream, input->source);
    } else {
        /* An address says what it is, whatever format a setup file states for captures. */
        const struct capture_options unstated = {0};
        const struct format_input address = {.source = input->source, .options = &unstated};
        const struct capture_format *format = format_find(CONTAINER_ADDRESS, &address);
        if (!format && is_folder(input->source))
            format = format_find(CONTAINER_FOLDER, input);
        if (format)
            return format;
        if (!(input->stream = stream_open(input->source, options, err)))
            return NULL;
    }
    if (input->recorder && !recorder_start(input->recorder, NULL, 0, err))
        return NULL;
    input->stream->recorder = input->recorder;
    if (!has_bytes(input->stream, err))
        return NULL;
    const uint8_t *head;
    const size_t count = stream_peek_ready(input->stream, FOREIGN_POINTER_BYTES, &head);
    if (foreign_is_pointer(head, count, err))
        return NULL;
    return options->format ? open_as_stated(input, err) : detect_by_content(input, err);
}
