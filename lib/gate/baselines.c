#include "lib/gate/baselines.h"

#include "base/mem.h"
#include "lib/gate/figures.h"

#include <errno.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

struct stored_capture {
    char *source;
    json_t *figures;
    size_t best_likeness; /* to any capture of the batch */
};

struct baseline {
    struct baseline *next;
    char *path;
    struct error failure;
    bool is_strict, is_only_pair;
    struct stored_capture *captures;
    size_t count;
};

struct baselines {
    char **sources; /* made printable, as a report has them */
    size_t source_count;
    pthread_mutex_t lock;
    struct baseline *first;
};

struct baselines *baselines_create(const char *const *sources, size_t count)
{
    struct baselines *baselines = mem_zeroed(1, sizeof *baselines);
    baselines->sources = mem_zeroed(count + 1, sizeof(char *));
    baselines->source_count = count;
    for (size_t i = 0; i < count; i++)
        baselines->sources[i] = text_printable(sources[i]);
    pthread_mutex_init(&baselines->lock, NULL);
    return baselines;
}

void baselines_destroy(struct baselines *baselines)
{
    if (!baselines)
        return;
    for (struct baseline *baseline = baselines->first, *next; baseline; baseline = next) {
        next = baseline->next;
        for (size_t i = 0; i < baseline->count; i++) {
            free(baseline->captures[i].source);
            json_decref(baseline->captures[i].figures);
        }
        free(baseline->captures);
        free(baseline->path);
        free(baseline);
    }
    for (size_t i = 0; i < baselines->source_count; i++)
        free(baselines->sources[i]);
    free(baselines->sources);
    pthread_mutex_destroy(&baselines->lock);
    free(baselines);
}

/* Twice the names that both paths end in, and one more if that is all of both. */
static size_t likeness(const char *a, const char *b)
{
    a += strncmp(a, "./", 2) == 0 ? 2 : 0;
    b += strncmp(b, "./", 2) == 0 ? 2 : 0;
    size_t left = strlen(a), right = strlen(b), names = 0;
    for (; left && right && a[left - 1] == b[right - 1]; left--, right--)
        names += a[left - 1] == '/';
    if (!left && !right)
        return 2 * names + 3;
    return 2 * (names + ((!left && b[right - 1] == '/') || (!right && a[left - 1] == '/')));
}

static bool take_captures(struct baseline *baseline, json_t *document, struct error *err)
{
    json_t *captures = json_object_get(document, "captures");
    const size_t count = captures ? json_array_size(captures) : 1;
    if (report_count_at(document, "schema") != REPORT_SCHEMA)
        return FAIL(err, "is not a report of schema %d from verify --json or measure --json",
                    REPORT_SCHEMA);
    baseline->captures = mem_try_zeroed(count + 1, sizeof *baseline->captures, err);
    for (size_t i = 0; baseline->captures && i < count; i++) {
        json_t *capture = captures ? json_array_get(captures, i) : document;
        if (!*report_text_at(capture, "source"))
            return FAIL(err, "capture %zu has no source", i + 1);
        baseline->captures[baseline->count++] = (struct stored_capture){
            mem_strdup(report_text_at(capture, "source")), figures_of_stored(capture), 0};
    }
    return baseline->captures != NULL;
}

static bool read_report(struct baseline *baseline, struct error *err)
{
    FILE *in = strcmp(baseline->path, "-") == 0 ? stdin : fopen(baseline->path, "rb");
    if (!in)
        return FAIL(err, "cannot open: %s", strerror(errno));
    json_t *document = report_load_json(in, err);
    const bool ok = document && take_captures(baseline, document, err);
    json_decref(document);
    if (in != stdin)
        fclose(in);
    return ok;
}

static bool match_batch(const struct baselines *baselines, struct baseline *baseline,
                        struct error *err)
{
    bool any = false;
    for (struct stored_capture *stored = baseline->captures;
         stored < baseline->captures + baseline->count; stored++) {
        for (size_t i = 0; i < baselines->source_count; i++) {
            const size_t found = likeness(stored->source, baselines->sources[i]);
            stored->best_likeness = MAX(stored->best_likeness, found);
        }
        any |= stored->best_likeness > 0;
    }
    baseline->is_only_pair = !any && baseline->count == 1 && baselines->source_count == 1;
    if (any || baseline->is_only_pair)
        return true;
    return baseline->count ? FAIL(err, "holds none of these captures; its first is %s",
                                  baseline->captures[0].source)
                           : FAIL(err, "holds no captures");
}

static const struct baseline *load(struct baselines *baselines, const char *path, bool is_strict)
{
    pthread_mutex_lock(&baselines->lock);
    /* In order of their paths, whichever thread came first. */
    struct baseline **link = &baselines->first;
    while (*link && strcmp((*link)->path, path) < 0)
        link = &(*link)->next;
    if (!*link || strcmp((*link)->path, path) != 0) {
        struct baseline *added = mem_zeroed(1, sizeof *added);
        *added = (struct baseline){.next = *link, .path = mem_strdup(path)};
        if (!read_report(added, &added->failure) || !match_batch(baselines, added, &added->failure))
            error_prefix(&added->failure, "--baseline %s", path);
        *link = added;
    }
    struct baseline *baseline = *link;
    baseline->is_strict |= is_strict;
    pthread_mutex_unlock(&baselines->lock);
    return baseline;
}

/* The entry that `source` answers to, or NULL. Counts the entries that do equally well. */
static const struct stored_capture *best_entry(const struct baseline *baseline, const char *source,
                                               size_t *ties)
{
    const struct stored_capture *best = NULL;
    *ties = 0;
    for (const struct stored_capture *stored = baseline->captures;
         stored < baseline->captures + baseline->count; stored++) {
        if (!stored->best_likeness || likeness(stored->source, source) < stored->best_likeness ||
            (best && stored->best_likeness < best->best_likeness))
            continue;
        *ties = best && stored->best_likeness == best->best_likeness ? *ties + 1 : 1;
        best = stored;
    }
    return best;
}

bool baselines_find(struct baselines *baselines, const char *path, const char *source,
                    bool is_strict, struct baseline_entry *entry, struct error *err)
{
    const struct baseline *baseline = load(baselines, path, is_strict);
    if (*baseline->failure.text)
        return FAIL(err, "%s", baseline->failure.text);
    char *printable = text_printable(source);
    size_t ties = 1;
    const struct stored_capture *stored =
        baseline->is_only_pair ? baseline->captures : best_entry(baseline, printable, &ties);
    free(printable);
    if (ties != 1)
        *entry = (struct baseline_entry){.match = ties ? MATCH_AMBIGUOUS : MATCH_NEW};
    else
        *entry = (struct baseline_entry){baseline->is_only_pair ? MATCH_ONLY : MATCH_NAMED,
                                         stored->source, stored->figures};
    return true;
}

json_t *baselines_missing(const struct baselines *baselines)
{
    json_t *missing = json_array();
    for (const struct baseline *baseline = baselines->first; baseline; baseline = baseline->next) {
        if (*baseline->failure.text || baseline->is_only_pair)
            continue;
        bool *answered = mem_zeroed(baseline->count, sizeof *answered);
        for (size_t i = 0, ties; i < baselines->source_count; i++) {
            const struct stored_capture *stored =
                best_entry(baseline, baselines->sources[i], &ties);
            if (ties == 1)
                answered[stored - baseline->captures] = true;
        }
        for (size_t i = 0; i < baseline->count; i++)
            if (!answered[i])
                json_array_append_new(
                    missing, json_pack("{s:o, s:o, s:b}", "source",
                                       report_string(baseline->captures[i].source), "baseline",
                                       report_string(baseline->path), "ok", !baseline->is_strict));
        free(answered);
    }
    return missing;
}
