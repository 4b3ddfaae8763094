/* The captures of one run, and the JSON and JUnit files that they end in. */
#include "cli/report/report_set.h"

#include "base/mem.h"
#include "base/string_buffer.h"
#include "cli/command.h"

#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

void report_set_add(struct report_set *set, enum verdict verdict, char *dumped)
{
    set->verdicts[verdict]++;
    if (!dumped)
        return;
    set->captures = mem_reserve(set->captures, &set->capacity, set->count + 1, sizeof(char *));
    set->captures[set->count++] = dumped;
}

enum verdict report_set_verdict(const struct report_set *set)
{
    if (set->verdicts[VERDICT_ERROR])
        return VERDICT_ERROR;
    return set->verdicts[VERDICT_FAIL] ? VERDICT_FAIL : VERDICT_PASS;
}

void report_set_free(struct report_set *set)
{
    for (size_t i = 0; i < set->count; i++)
        free(set->captures[i]);
    free(set->captures);
}

static void print_indented(FILE *out, const char *lines)
{
    while (*lines) {
        const size_t length = strcspn(lines, "\n");
        fputs("\n    ", out);
        fwrite(lines, 1, length, out);
        lines += length + (lines[length] != '\0');
    }
}

/* The frame holds numbers and names of our own only, so nothing in it needs escaping. */
void report_set_print_json(FILE *out, const struct report_set *set)
{
    fprintf(out, "{\n  \"schema\": %d,\n  \"version\": \"%s\",\n  \"verdict\": \"%s\",\n",
            REPORT_SCHEMA, command_version, verdict_names[report_set_verdict(set)]);
    fprintf(out, "  \"summary\": {\"pass\": %zu, \"fail\": %zu, \"error\": %zu},\n",
            set->verdicts[VERDICT_PASS], set->verdicts[VERDICT_FAIL], set->verdicts[VERDICT_ERROR]);
    if (set->shard.count)
        fprintf(out,
                "  \"shard\": {\"index\": %u, \"count\": %u, \"total\": %zu, \"run\": \"%s\"},\n",
                set->shard.index, set->shard.count, set->shard.total, set->shard.run);
    fputs("  \"captures\": [", out);
    for (size_t i = 0; i < set->count; i++) {
        if (i)
            fputc(',', out);
        print_indented(out, set->captures[i]);
    }
    fputs("\n  ]\n}\n", out);
}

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
    struct report_set set = {0};
    report_set_add(&set, report_verdict(capture), report_dump_json(capture));
    report_set_print_json(outfile_stream(out), &set);
    report_set_free(&set);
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

static bool check_path(const char *const *paths, size_t kind, struct error *err)
{
    static const char *const options[] = {"--json", "--junit", "--html"};
    const char *path = paths[kind];
    if (!outfile_allowed(&command_context, path, err))
        return false;
    for (size_t other = 0; other < kind; other++)
        if (paths[other] && report_same_file(paths[other], path))
            return FAIL(err, "%s and %s cannot both write to '%s'", options[other], options[kind],
                        path);
    /* In "verify --json *.sr" the first capture has become the report's name. */
    struct stat file;
    if (stat(path, &file) == 0 && S_ISREG(file.st_mode) && file.st_size && capture_recognises(path))
        return FAIL(err, "%s: is a capture, which %s would overwrite; name the report", path,
                    options[kind]);
    return true;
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
        files->takes_stdout |= outfile_is_stdout(paths[kind]);
    }
    return true;
}

enum exit_status report_files_finish(struct report_files *files, const struct report_set *set)
{
    enum exit_status status = report_exit_status(report_set_verdict(set));
    for (size_t kind = 0; kind < REPORT_KIND_COUNT; kind++) {
        struct outfile *file = files->files[kind];
        files->files[kind] = NULL;
        if (!file)
            continue;
        if (kind == REPORT_JSON)
            report_set_print_json(outfile_stream(file), set);
        if (kind == REPORT_JUNIT)
            report_set_print_junit(outfile_stream(file), set);
        struct error err;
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
