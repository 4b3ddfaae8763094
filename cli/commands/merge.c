/* adcscope merge: the JSON reports of a batch's shards, joined as if it had run whole. */
#include "base/mem.h"
#include "cli/batch/shard.h"
#include "cli/report/report_text.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

enum { MISSING_LISTED_MAX = 20 };

struct merge_options {
    const char *report_paths[REPORT_KIND_COUNT];
};

struct part {
    const char *path;
    struct report_set set;
};

static bool is_check(const json_t *check)
{
    return *report_text_at(check, "id") && json_is_boolean(json_object_get(check, "ok")) &&
           text_index(status_names, report_text_at(check, "status")) >= 0;
}

/* Also refuses a pass that its own checks contradict. */
static bool is_capture(const json_t *capture)
{
    const json_t *checks = json_object_get(capture, "checks");
    const int verdict = text_index(verdict_names, report_text_at(capture, "verdict"));
    if (verdict < 0 || !json_is_string(json_object_get(capture, "source")) ||
        !json_is_array(checks) || (verdict == VERDICT_PASS && json_array_size(checks) == 0))
        return false;
    for (size_t i = 0; i < json_array_size(checks); i++) {
        const json_t *check = json_array_get(checks, i);
        if (!is_check(check) ||
            (verdict == VERDICT_PASS && json_is_false(json_object_get(check, "ok"))))
            return false;
    }
    return true;
}

static bool read_shard(struct shard *shard, const json_t *json, size_t captures, struct error *err)
{
    const uint64_t index = report_count_at(json, "index"), count = report_count_at(json, "count");
    if (index < 1 || index > count || count > SHARDS_MAX || !report_count_at(json, "total"))
        return FAIL(err, "its \"shard\" is damaged");
    *shard = (struct shard){.index = (unsigned)index,
                            .count = (unsigned)count,
                            .total = (size_t)report_count_at(json, "total")};
    snprintf(shard->run, sizeof shard->run, "%s", report_text_at(json, "run"));
    if (captures != shard_size(shard, shard->total))
        return FAIL(err, "holds %zu captures, but shard %u/%u of %zu has %zu", captures,
                    shard->index, shard->count, shard->total, shard_size(shard, shard->total));
    return true;
}

static bool read_document(struct report_set *set, const json_t *document, struct error *err)
{
    const json_t *captures = json_object_get(document, "captures");
    const json_t *shard = json_object_get(document, "shard");
    if (!json_is_array(captures) || !report_count_at(document, "schema"))
        return FAIL(err, "is not a report from verify --json");
    if (report_count_at(document, "schema") != REPORT_SCHEMA)
        return FAIL(err, "has schema %.0f, and this version reads schema %d",
                    report_number_at(document, "schema"), REPORT_SCHEMA);
    for (size_t i = 0; i < json_array_size(captures); i++) {
        const json_t *capture = json_array_get(captures, i);
        if (!is_capture(capture))
            return FAIL(err, "capture %zu is not as verify --json writes it", i + 1);
        report_set_add(set, report_verdict(capture), report_dump_json(capture));
    }
    set->missing = json_deep_copy(json_object_get(document, "missing"));
    if (strcmp(report_text_at(document, "verdict"), verdict_names[report_set_verdict(set)]) != 0)
        return FAIL(err, "its verdict does not follow from its captures");
    if (shard)
        return read_shard(&set->shard, shard, set->count, err);
    return set->count || FAIL(err, "holds no captures");
}

static bool read_part(struct part *part, struct error *err)
{
    const bool from_stdin = strcmp(part->path, "-") == 0;
    FILE *in = from_stdin ? stdin : fopen(part->path, "rb");
    if (!in)
        return FAIL(err, "cannot open: %s", strerror(errno));
    json_t *document = report_load_json(in, err);
    const bool ok = document && read_document(&part->set, document, err);
    json_decref(document);
    if (!from_stdin)
        fclose(in);
    return ok;
}

static bool check_one_run(const struct part *parts, size_t count, struct error *err)
{
    const struct shard *first = &parts[0].set.shard;
    for (size_t i = 1; i < count; i++) {
        const struct shard *shard = &parts[i].set.shard;
        if (!shard->count != !first->count)
            return FAIL(err, "%s is a shard, but %s was written without --shard",
                        parts[first->count ? 0 : i].path, parts[first->count ? i : 0].path);
        if (shard->count != first->count)
            return FAIL(err, "%s and %s are of different runs: one of %u shards, and one of %u",
                        parts[0].path, parts[i].path, first->count, shard->count);
        if (shard->total != first->total || strcmp(shard->run, first->run) != 0)
            return FAIL(err,
                        "%s and %s are of different runs: the captures, the options or the "
                        "versions differ",
                        parts[0].path, parts[i].path);
    }
    return true;
}

/* Stores shard I in `by_index[I - 1]`, and fails unless each is there once. */
static bool sort_shards(struct part *parts, size_t count, struct part **by_index, struct error *err)
{
    const unsigned shards = parts[0].set.shard.count;
    for (size_t i = 0; i < count; i++) {
        const unsigned index = parts[i].set.shard.index;
        if (by_index[index - 1])
            return FAIL(err, "shard %u/%u is repeated, in %s and %s", index, shards,
                        by_index[index - 1]->path, parts[i].path);
        by_index[index - 1] = &parts[i];
    }
    const size_t missing = shards - count;
    error_set(err, "missing shard%s", missing > 1 ? "s" : "");
    for (unsigned i = 0, listed = 0; i < shards && listed < MISSING_LISTED_MAX; i++)
        if (!by_index[i])
            text_append(err->text, sizeof err->text, "%s %u/%u", listed++ ? "," : "", i + 1,
                        shards);
    if (missing > MISSING_LISTED_MAX)
        text_append(err->text, sizeof err->text, " and %zu more", missing - MISSING_LISTED_MAX);
    return missing == 0;
}

static void move_capture(struct report_set *whole, struct report_set *part, size_t nth)
{
    json_t *capture = json_loads(part->captures[nth], 0, NULL);
    report_set_add(whole, report_verdict(capture), part->captures[nth]);
    part->captures[nth] = NULL;
    json_decref(capture);
}

static bool join_shards(struct report_set *whole, struct part *parts, size_t count,
                        struct error *err)
{
    const struct shard *shard = &parts[0].set.shard;
    struct part **by_index = mem_zeroed(shard->count, sizeof(struct part *));
    const bool ok = sort_shards(parts, count, by_index, err);
    for (size_t i = 0; ok && i < shard->total; i++)
        move_capture(whole, &by_index[i % shard->count]->set, i / shard->count);
    free(by_index);
    return ok;
}

static bool same_captures(const struct report_set *a, const struct report_set *b)
{
    bool same = a->count == b->count;
    for (size_t i = 0; same && i < a->count; i++)
        same = strcmp(a->captures[i], b->captures[i]) == 0;
    return same;
}

/* Reports of separate runs have no numbers, so only a repeat can be noticed. */
static bool join_runs(struct report_set *whole, struct part *parts, size_t count, struct error *err)
{
    for (size_t i = 0; i < count; i++)
        for (size_t earlier = 0; earlier < i; earlier++)
            if (same_captures(&parts[earlier].set, &parts[i].set))
                return FAIL(err, "one report is repeated, in %s and %s", parts[earlier].path,
                            parts[i].path);
    for (size_t i = 0; i < count; i++)
        for (size_t nth = 0; nth < parts[i].set.count; nth++)
            move_capture(whole, &parts[i].set, nth);
    return true;
}

static bool lists(const json_t *list, const json_t *entry)
{
    bool found = false;
    for (size_t i = 0; !found && i < json_array_size(list); i++)
        found = json_equal(json_array_get(list, i), entry);
    return found;
}

/* Shards know the whole batch, but a separate run may have had what another one missed. */
static void join_missing(struct report_set *whole, const struct part *parts, size_t count)
{
    json_t *sources = json_object();
    for (size_t i = 0; !parts[0].set.shard.count && i < whole->count; i++) {
        json_t *capture = json_loads(whole->captures[i], 0, NULL);
        json_object_set_new(sources, report_text_at(capture, "source"), json_true());
        json_decref(capture);
    }
    whole->missing = json_array();
    for (size_t i = 0; i < count; i++) {
        for (size_t nth = 0; nth < json_array_size(parts[i].set.missing); nth++) {
            json_t *entry = json_array_get(parts[i].set.missing, nth);
            if (!json_object_get(sources, report_text_at(entry, "source")) &&
                !lists(whole->missing, entry))
                json_array_append(whole->missing, entry);
        }
    }
    json_decref(sources);
}

static bool join(struct report_set *whole, const struct invocation *invocation, struct error *err)
{
    const size_t count = invocation->operand_count;
    struct part *parts = mem_zeroed(count, sizeof *parts);
    bool ok = true;
    for (size_t i = 0; ok && i < count; i++) {
        parts[i].path = invocation->operands[i];
        ok = read_part(&parts[i], err);
        if (!ok)
            error_prefix(err, "%s", parts[i].path);
    }
    ok = ok && check_one_run(parts, count, err) &&
         (parts[0].set.shard.count ? join_shards : join_runs)(whole, parts, count, err);
    if (ok)
        join_missing(whole, parts, count);
    for (size_t i = 0; i < count; i++)
        report_set_free(&parts[i].set);
    free(parts);
    return ok;
}

static void print_text(const struct report_set *set)
{
    const struct terminal terminal = terminal_probe(stdout);
    struct error_repeats repeats = {0};
    for (size_t i = 0; i < set->count; i++) {
        json_t *capture = json_loads(set->captures[i], 0, NULL);
        report_text_brief(stdout, capture, &repeats, &terminal);
        json_decref(capture);
    }
    report_text_summary(stdout, set, 0, &terminal);
}

static enum exit_status merge(const struct invocation *invocation)
{
    const struct merge_options *options = invocation->own;
    struct report_set whole = {0};
    struct report_files files;
    struct error err;
    enum exit_status status;
    if (join(&whole, invocation, &err) && report_files_open(&files, options->report_paths, &err)) {
        if (!files.takes_stdout)
            print_text(&whole);
        status = report_files_finish(&files, &whole);
    } else {
        status = command_fail(NULL, &err);
    }
    report_set_free(&whole);
    return status;
}

#define AT(member) .offset = offsetof(struct merge_options, member)

static const struct option_spec specs[] = {
    {"json", "FILE", "write the joined report as JSON; - is standard output", option_text,
     AT(report_paths[REPORT_JSON]), .writes_file = true},
    {"junit", "FILE", "write the joined report as JUnit XML", option_text,
     AT(report_paths[REPORT_JUNIT]), .writes_file = true},
    {"markdown", "FILE", "write a summary for a pull request", option_text,
     AT(report_paths[REPORT_MARKDOWN]), .writes_file = true},
    {0},
};

const struct command command_merge = {
    .name = "merge",
    .operands = "REPORT...",
    .summary = "join the JSON reports of a batch's shards",
    .example = "adcscope merge shard-*.json --json report.json --junit report.xml",
    .operands_min = 1,
    .operands_max = SIZE_MAX,
    .specs = specs,
    .own_bytes = sizeof(struct merge_options),
    .run = merge,
};
