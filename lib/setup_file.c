/* The syntax of a setup file. inih finds the sections and the keys. It is fed a line at a time,
 * since it knows only LF, takes an indented key for a continuation, and cuts long lines. */
#include "lib/setup_file.h"

#include "base/ascii.h"
#include "base/mem.h"
#include "base/string_buffer.h"
#include "base/text.h"
#include "capture/io/encoding.h"

#include <ctype.h>
#include <errno.h>
#include <ini.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

struct setup_parser {
    struct setup_file *file;
    struct setup_part *part;
    size_t first_entry;  /* of this part */
    char *rest;          /* the text that is still to come */
    char *line;          /* the whole of the line that inih has the start of */
    unsigned number;     /* of that line */
    size_t indent;       /* of that line */
    size_t entry_indent; /* of the last key */
    bool failed;
    struct error *err;
};

/* Undoes what word processors and web pages do to pasted text. */
static void plain_punctuation(char *text)
{
    static const struct {
        const char *fancy;
        char plain;
    } forms[] = {{"\u00a0", ' '},  {"\u202f", ' '},  {"\u3000", ' '}, {"\u200b", 0},
                 {"\ufeff", 0},    {"\u201c", '"'},  {"\u201d", '"'}, {"\u201e", '"'},
                 {"\u2018", '\''}, {"\u2019", '\''}, {"\u2212", '-'}, {"\u2013", '-'},
                 {"\u2011", '-'},  {"\x1a", 0}};
    char *out = text;
    while (*text) {
        size_t i = 0;
        while (i < COUNT_OF(forms) && strncmp(text, forms[i].fancy, strlen(forms[i].fancy)) != 0)
            i++;
        if (i == COUNT_OF(forms)) {
            *out++ = *text++;
            continue;
        }
        text += strlen(forms[i].fancy);
        if (forms[i].plain)
            *out++ = forms[i].plain;
    }
    *out = '\0';
}

/* Cuts off a comment, and the quotes around a whole value. */
static char *bare_value(char *text)
{
    text += strspn(text, " \t");
    char *closing = *text == '"' || *text == '\'' ? strchr(text + 1, *text) : NULL;
    if (closing) {
        const char after = closing[1 + strspn(closing + 1, " \t")];
        if (!after || after == ';' || after == '#') {
            *closing = '\0';
            return text_trim(text + 1);
        }
    }
    /* Only after a space: '#' also ends the name of an active-low channel. */
    for (char *at = text; *at; at++) {
        if ((*at == ';' || *at == '#') && (at == text || isspace((unsigned char)at[-1]))) {
            *at = '\0';
            break;
        }
    }
    return text_trim(text);
}

/* "--Sample_Bytes" and "sample bytes" are both "sample-bytes". */
static char *plain_name(const char *typed)
{
    char *name = mem_strdup(typed);
    char *out = name;
    bool between_words = false;
    for (; *typed; typed++) {
        if (strchr(" \t_-\"'", *typed)) {
            between_words = out > name;
            continue;
        }
        if (between_words)
            *out++ = '-';
        between_words = false;
        *out++ = ascii_lower(*typed);
    }
    *out = '\0';
    return name;
}

/* A list that ends in a comma goes on in a line that is indented further. */
static bool continue_list(struct setup_parser *parser)
{
    if (parser->file->count == parser->first_entry || parser->indent <= parser->entry_indent ||
        *parser->line == '[')
        return false;
    char **value = &parser->file->entries[parser->file->count - 1].value;
    const size_t length = strlen(*value);
    if (length == 0 || (*value)[length - 1] != ',')
        return false;
    const char *more = bare_value(parser->line);
    *value = mem_resize(*value, length + strlen(more) + 1, 1);
    memcpy(*value + length, more, strlen(more) + 1);
    return true;
}

/* inih drops whatever follows a heading. That may be a remark, but no expectation may vanish. */
static void check_heading(struct setup_parser *parser)
{
    const char *end = *parser->line == '[' ? strchr(parser->line, ']') : NULL;
    if (!end || !end[1 + strcspn(end + 1, "=:#;")] ||
        strchr("#;", end[1 + strcspn(end + 1, "=:#;")]))
        return;
    char *typed = string_format("%.*s", (int)(end - parser->line - 1), parser->line + 1);
    char *section = plain_name(typed);
    parser->failed = strcmp(section, "expect") == 0;
    if (parser->failed)
        error_set(parser->err, "line %u: a key cannot follow [expect] in the same line",
                  parser->number);
    else if (!parser->part->stray_line)
        parser->part->stray_line = parser->number;
    free(section);
    free(typed);
}

static char *next_line(char *buffer, int buffer_bytes, void *context)
{
    struct setup_parser *parser = context;
    if (!*parser->rest || parser->failed)
        return NULL;
    char *start = parser->rest;
    char *end = start + strcspn(start, "\r\n");
    parser->rest = end + (end[0] == '\r' && end[1] == '\n' ? 2 : *end != '\0');
    *end = '\0';
    parser->number++;
    parser->indent = strspn(start, " \t");
    parser->line = text_trim(start);
    /* From r59 on, inih takes a full buffer with no newline for a line that is too long. */
    check_heading(parser);
    snprintf(buffer, (size_t)buffer_bytes, "%.*s\n", buffer_bytes - 3,
             continue_list(parser) ? "" : parser->line);
    return buffer;
}

static int add_entry(void *context, const char *section, const char *name, const char *cut_value)
{
    struct setup_parser *parser = context;
    struct setup_file *file = parser->file;
    char *separator = strpbrk(parser->line, "=:");
    if (!name || !cut_value || !separator)
        return !name; /* some builds of inih also report headers, or keys that stand alone */
    if (file->count - parser->first_entry == SETUP_ENTRIES_MAX) {
        parser->failed = true;
        return FAIL(parser->err, "line %u: a setup file holds %d keys at most", parser->number,
                    SETUP_ENTRIES_MAX);
    }
    file->entries =
        mem_reserve(file->entries, &file->capacity, file->count + 1, sizeof *file->entries);
    char *key = plain_name(name);
    const char *value = bare_value(separator + 1);
    file->entries[file->count++] = (struct setup_entry){
        .section = plain_name(section),
        .key = key,
        /* Channel names in a legacy code page are then read as a capture's are. Paths are bytes. */
        .value = strcmp(key, "map") == 0 || strcmp(key, "reference-map") == 0
                     ? encoding_to_utf8(value, strlen(value), parser->err)
                     : mem_strdup(value),
        .path = parser->part->path,
        .line = parser->number,
    };
    parser->entry_indent = parser->indent;
    parser->failed = !file->entries[file->count - 1].value;
    return !parser->failed;
}

static bool read_text(struct stream *stream, char **text, struct error *err)
{
    const uint8_t *bytes;
    const size_t count = stream_peek(stream, SETUP_FILE_BYTES_MAX + 1, &bytes);
    if (count > SETUP_FILE_BYTES_MAX)
        return FAIL(err, "is not a setup file: it is larger than %d KiB",
                    SETUP_FILE_BYTES_MAX >> 10);
    if (stream_state(stream) == STREAM_FAILED)
        return FAIL(err, "%s", stream_error(stream)->text);
    if (stream_state(stream) == STREAM_STOPPED)
        return FAIL(err, "interrupted");
    if (count && memchr(bytes, '\0', count))
        return FAIL(err, "is not a setup file: it is not text; save it as UTF-8");
    *text = mem_zeroed(count + 1, 1);
    if (count)
        memcpy(*text, bytes, count);
    plain_punctuation(*text);
    return true;
}

/* Adds a part, and its entries after those that are there. */
static bool parse_part(struct setup_file *file, const char *path, struct stream *stream,
                       struct error *err)
{
    struct setup_part *part = &file->parts[file->part_count++];
    *part = (struct setup_part){.path = mem_strdup(path)};
    file->path = file->parts[0].path;
    stream = stream_as_text(stream);
    char *text = NULL;
    bool ok = read_text(stream, &text, err);
    stream_close(stream);
    if (ok) {
        struct setup_parser parser = {
            .file = file, .part = part, .first_entry = file->count, .rest = text, .err = err};
        const int bad_line = ini_parse_stream(next_line, &parser, add_entry, &parser);
        if (bad_line && !parser.failed)
            error_set(err, "line %d: expected KEY = VALUE, a [section], or a comment after # or ;",
                      bad_line);
        ok = bad_line == 0 && !parser.failed;
    }
    free(text);
    if (!ok)
        error_prefix(err, "%s", path);
    return ok;
}

bool setup_file_parse(struct setup_file *file, const char *path, struct stream *stream,
                      struct error *err)
{
    *file = (struct setup_file){0};
    return parse_part(file, path, stream, err);
}

static const struct setup_part *find_part(const struct setup_file *file, dev_t device, ino_t inode)
{
    for (size_t i = 0; inode && i < file->part_count; i++)
        if (file->parts[i].device == device && file->parts[i].inode == inode)
            return &file->parts[i];
    return NULL;
}

bool setup_file_contains(const struct setup_file *file, const struct setup_file *other)
{
    return find_part(file, other->parts[0].device, other->parts[0].inode) != NULL;
}

char *setup_entry_path(const struct setup_entry *entry)
{
    const char *slash = *entry->value == '/' ? NULL : strrchr(entry->path, '/');
    return string_format("%.*s%s", slash ? (int)(slash + 1 - entry->path) : 0, entry->path,
                         entry->value);
}

static void free_entry(struct setup_entry *entry)
{
    free(entry->section);
    free(entry->key);
    free(entry->value);
}

static bool read_part(struct setup_file *file, struct run_context *run, const char *path,
                      struct error *err);

/* A file that comes in by two ways is read the first time only. */
/* NOLINTNEXTLINE(misc-no-recursion): SETUP_INCLUDES_MAX deep at most */
static bool include(struct setup_file *file, struct run_context *run,
                    const struct setup_entry *entry, struct error *err)
{
    char *path = setup_entry_path(entry);
    struct stat status;
    const bool exists = stat(path, &status) == 0;
    const struct setup_part *known = exists ? find_part(file, status.st_dev, status.st_ino) : NULL;
    bool ok;
    if (!exists)
        ok = FAIL(err, "%s: cannot open: %s", path, strerror(errno));
    else if (!S_ISREG(status.st_mode))
        ok = FAIL(err, "%s: is not a regular file", path);
    else if (known)
        ok = !known->is_open ||
             FAIL(err, "%s includes itself: the includes form a loop", known->path);
    else if (file->part_count == COUNT_OF(file->parts))
        ok = FAIL(err, "more than %d files are included", SETUP_INCLUDES_MAX);
    else
        ok = read_part(file, run, path, err);
    free(path);
    return ok || setup_entry_blame(entry, err);
}

/* NOLINTNEXTLINE(misc-no-recursion): as above */
static bool read_part(struct setup_file *file, struct run_context *run, const char *path,
                      struct error *err)
{
    struct stream *stream = stream_open(path, &(struct capture_options){.run = run}, err);
    if (!stream) {
        error_prefix(err, "setup file %s", path);
        return false;
    }
    const size_t first = file->count;
    struct setup_part *part = &file->parts[file->part_count];
    if (!parse_part(file, path, stream, err))
        return false;
    struct stat status;
    if (stat(path, &status) == 0) {
        part->device = status.st_dev;
        part->inode = status.st_ino;
    }

    /* Its own entries stand aside while those of its includes are added. */
    const size_t count = file->count - first;
    struct setup_entry *own = mem_zeroed(count + 1, sizeof *own);
    for (size_t i = 0; i < count; i++)
        own[i] = file->entries[first + i];
    file->count = first;
    bool ok = part->is_open = true;
    for (size_t i = 0; ok && i < count; i++)
        ok = strcmp(own[i].key, "include") != 0 || include(file, run, &own[i], err);
    part->is_open = false;
    file->entries =
        mem_reserve(file->entries, &file->capacity, file->count + count + 1, sizeof *own);
    for (size_t i = 0; i < count; i++) {
        if (strcmp(own[i].key, "include") == 0)
            free_entry(&own[i]);
        else
            file->entries[file->count++] = own[i];
    }
    free(own);
    return ok;
}

bool setup_file_read(struct setup_file *file, struct run_context *run, const char *path,
                     struct error *err)
{
    *file = (struct setup_file){0};
    return read_part(file, run, path, err);
}

bool setup_file_find(struct setup_file *found, struct run_context *run, const char *source,
                     struct error *err)
{
    struct stat status;
    if (strcmp(source, "-") == 0 || strlen(source) >= PATH_MAX || stat(source, &status) != 0)
        return true;
    int length = (int)strlen(source);
    while (length > 1 && source[length - 1] == '/')
        length--;
    int folder_length = length;
    while (folder_length > 0 && source[folder_length - 1] != '/')
        folder_length--;

    char path[PATH_MAX + 16];
    snprintf(path, sizeof path, "%.*s.ini", length, source);
    if (lstat(path, &status) != 0) {
        snprintf(path, sizeof path, "%.*sadcscope.ini", folder_length, source);
        if (lstat(path, &status) != 0)
            return true;
    }
    if (stat(path, &status) == 0 && !S_ISREG(status.st_mode))
        return FAIL(err, "%s: is not a regular file; --setup none passes it over", path);
    return setup_file_read(found, run, path, err);
}

void setup_file_free(struct setup_file *file)
{
    for (size_t i = 0; i < file->count; i++)
        free_entry(&file->entries[i]);
    for (size_t i = 0; i < file->part_count; i++)
        free(file->parts[i].path);
    free(file->entries);
    *file = (struct setup_file){0};
}

bool setup_entry_blame(const struct setup_entry *entry, struct error *err)
{
    error_prefix(err, "%s: line %u: %.100s", entry->path, entry->line, entry->key);
    return false;
}
