/* The map that `info` suggests, as a setup file. */
#include "cli/report/info_report.h"

#include "base/os/outfile.h"
#include "base/string_buffer.h"
#include "base/text.h"

#include <stdlib.h>
#include <string.h>

static void put_comment(FILE *out, const char *label, const char *text)
{
    char *printable = text_printable(text);
    fprintf(out, "# %s%s\n", label, printable);
    free(printable);
}

static void put_key(FILE *out, const char *key, const char *value)
{
    const char *quote = !strpbrk(value, "#;'\"") ? "" : strchr(value, '"') ? "'" : "\"";
    fprintf(out, "%s = %s%s%s\n", key, quote, value, quote);
}

/* A path must hold wherever the new file lies. */
static void put_option(FILE *out, const struct option_spec *spec, const char *value)
{
    char *whole = spec->reads_file ? realpath(value, NULL) : NULL;
    put_key(out, spec->name, whole ? whole : value);
    free(whole);
}

static bool is_carried(const struct info_report *report, const struct option_spec *spec)
{
    return spec && !spec->writes_file && strcmp(spec->name, "map") != 0 &&
           !(report->needs_generic && (!strcmp(spec->name, "chip") || !strcmp(spec->name, "bits")));
}

/* The new file takes the place of the one that was read, so it needs that one's keys too. */
static void put_options(FILE *out, const struct info_report *report, const struct config *config)
{
    const struct setup_file *read = config_setup(config);
    for (const struct setup_entry *entry = read->entries; entry < read->entries + read->count;
         entry++) {
        const struct option_spec *spec = config_find_option(entry->key).spec;
        if (strcmp(entry->section, "expect") != 0 && is_carried(report, spec) &&
            (spec->adds_to_list || config_origin(config, entry->key) != ORIGIN_OPTION)) {
            char *path = setup_entry_path(entry);
            put_option(out, spec, spec->reads_file ? path : entry->value);
            free(path);
        }
    }
    const struct request *request = config->request;
    for (size_t i = 0; i < request->option_count; i++) {
        const struct option_spec *spec = request->options[i].spec;
        bool is_last = true;
        for (size_t later = i + 1; later < request->option_count; later++)
            is_last &= request->options[later].spec != spec;
        if (is_carried(report, spec) && (is_last || spec->adds_to_list))
            put_option(out, spec, request->options[i].text);
    }
    const char *header = "\n[expect]\n";
    for (size_t i = 0; i < read->count; i++) {
        if (strcmp(read->entries[i].section, "expect") != 0)
            continue;
        fputs(header, out);
        header = "";
        put_key(out, read->entries[i].key, read->entries[i].value);
    }
}

static char *setup_text(const struct info_report *report, const struct config *config,
                        const char *map)
{
    struct string_buffer buffer;
    FILE *out = string_buffer_open(&buffer);
    put_comment(out, "Written by adcscope info for ", report->source);
    for (size_t i = 0; i < report->findings.faults.count; i++)
        put_comment(out, "SUSPECTED FAULT: ", report->findings.faults.items[i]);
    for (size_t i = 0; i < report->findings.notes.count; i++)
        put_comment(out, "", report->findings.notes.items[i]);
    put_key(out, "map", map);
    if (report->needs_generic)
        put_key(out, "chip", "generic");
    put_options(out, report, config);
    return string_buffer_close(&buffer);
}

/* Fails if the file at `path` holds anything but its map that `saved` does not. */
static bool check_nothing_is_lost(const char *path, const struct setup_file *saved,
                                  struct error *err)
{
    struct stat status;
    if (outfile_is_stdout(path) || stat(path, &status) != 0 || !S_ISREG(status.st_mode))
        return true;
    struct setup_file old;
    bool ok = setup_file_read(&old, NULL, path, err);
    for (const struct setup_entry *entry = old.entries; ok && entry < old.entries + old.count;
         entry++) {
        ok = strcmp(entry->key, "map") == 0;
        for (size_t i = 0; i < saved->count; i++)
            ok |= !strcmp(saved->entries[i].key, entry->key) &&
                  !strcmp(saved->entries[i].value, entry->value);
        if (!ok) {
            error_set(err, "would be lost");
            setup_entry_blame(entry, err);
        }
    }
    setup_file_free(&old);
    if (!ok)
        text_append(err->text, sizeof err->text, "; save to another file, or remove this one");
    return ok;
}

bool info_save(const struct info_report *report, const struct config *config, const char *path,
               struct error *err)
{
    const char *map = report->suggested_map[0] ? report->suggested_map : report->map;
    if (!report->suggested_map[0] && (!report->has_bus || report->info->unnamed))
        return FAIL(err, "no map was found, so %s is not written", path);
    char *text = setup_text(report, config, map);
    struct setup_file saved;
    struct run_context *run = config->request->context;
    const bool ok =
        setup_file_parse(&saved, path, stream_from_memory(text, strlen(text), strlen(text)), err) &&
        (!strcmp(saved.entries[0].value, map) ||
         FAIL(err, "%s: a setup file cannot hold these channel names", path)) &&
        outfile_allowed(run, path, err) && check_nothing_is_lost(path, &saved, err);
    struct outfile *out = ok ? outfile_open(run, path, err) : NULL;
    if (out)
        fputs(text, outfile_stream(out));
    setup_file_free(&saved);
    free(text);
    return out && outfile_commit(out, err);
}
