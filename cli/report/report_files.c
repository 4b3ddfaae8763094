#include "cli/report/report_files.h"

#include "base/mem.h"
#include "base/string_buffer.h"

#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

struct outfile *report_open_json(const char *path, struct error *err)
{
    struct report_files files;
    report_files_open(&files, (const char *[REPORT_KIND_COUNT]){[REPORT_JSON] = path}, err);
    return files.files[REPORT_JSON];
}

bool report_save_json(const char *path, json_t *capture, struct error *err)
{
    struct outfile *out = report_open_json(path, err);
    if (!out)
        return false;
    report_print_document(outfile_stream(out), capture);
    return outfile_commit(out, err);
}

/* The same for every spelling of a path, whether or not the file exists yet. */
static char *resolved_path(const char *path)
{
    char *whole = outfile_is_stdout(path) ? mem_strdup("-") : realpath(path, NULL);
    if (whole)
        return whole;
    char *copy = mem_strdup(path);
    char *folder = realpath(dirname(copy), NULL);
    const char *slash = strrchr(path, '/');
    whole = string_format("%s/%s", folder ? folder : "", slash ? slash + 1 : path);
    free(folder);
    free(copy);
    return whole;
}

bool report_same_file(const char *a, const char *b)
{
    char *whole_a = resolved_path(a), *whole_b = resolved_path(b);
    const bool same = strcmp(whole_a, whole_b) == 0 && strcmp(whole_a, "/dev/null") != 0;
    free(whole_a);
    free(whole_b);
    return same;
}

bool report_spares_captures(const char *path, const char *option, struct error *err)
{
    struct stat file;
    if (stat(path, &file) == 0 && S_ISREG(file.st_mode) && file.st_size && capture_recognises(path))
        return FAIL(err, "%s: is a capture, which %s would overwrite; name the report", path,
                    option);
    return true;
}

static bool check_path(const char *const *paths, size_t kind, struct error *err)
{
    static const char *const options[] = {"--json", "--junit", "--markdown", "--html"};
    const char *path = paths[kind];
    if (!outfile_allowed(&command_context, path, err))
        return false;
    for (size_t other = 0; other < kind; other++)
        if (paths[other] && report_same_file(paths[other], path))
            return FAIL(err, "%s and %s cannot both write to '%s'", options[other], options[kind],
                        path);
    return report_spares_captures(path, options[kind], err);
}

bool report_files_open(struct report_files *files, const char *const paths[REPORT_KIND_COUNT],
                       struct error *err)
{
    *files = (struct report_files){0};
    for (size_t kind = 0; kind < REPORT_KIND_COUNT; kind++) {
        if (!paths[kind])
            continue;
        if (check_path(paths, kind, err))
            files->files[kind] = outfile_open(&command_context, paths[kind], err);
        if (!files->files[kind]) {
            report_files_discard(files);
            return false;
        }
        files->paths[kind] = paths[kind];
        files->takes_stdout |= outfile_is_stdout(paths[kind]);
    }
    return true;
}

enum exit_status report_files_finish(struct report_files *files, const struct report_set *set)
{
    enum exit_status status = (enum exit_status)report_set_verdict(set);
    for (size_t kind = 0; kind < REPORT_KIND_COUNT; kind++) {
        struct outfile *file = files->files[kind];
        files->files[kind] = NULL;
        if (!file)
            continue;
        /* A setup file beside a capture may have named more inputs since the file was opened. */
        struct error err;
        if (!outfile_allowed(&command_context, files->paths[kind], &err)) {
            outfile_discard(file);
            status = command_fail(NULL, &err);
            continue;
        }
        if (kind == REPORT_JSON)
            report_set_print_json(outfile_stream(file), set);
        if (kind == REPORT_JUNIT)
            report_set_print_junit(outfile_stream(file), set);
        if (kind == REPORT_MARKDOWN)
            report_set_print_markdown(outfile_stream(file), set);
        if (!outfile_commit(file, &err))
            status = command_fail(NULL, &err);
    }
    return status;
}

void report_files_discard(struct report_files *files)
{
    for (size_t kind = 0; kind < REPORT_KIND_COUNT; kind++) {
        outfile_discard(files->files[kind]);
        files->files[kind] = NULL;
    }
}
