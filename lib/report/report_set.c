#include "lib/report/report_set.h"

#include "base/mem.h"

#include <stdlib.h>
#include <string.h>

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
    for (size_t i = 0; i < json_array_size(set->missing); i++)
        if (!json_is_true(json_object_get(json_array_get(set->missing, i), "ok")))
            return VERDICT_FAIL;
    return set->verdicts[VERDICT_FAIL] ? VERDICT_FAIL : VERDICT_PASS;
}

void report_set_free(struct report_set *set)
{
    for (size_t i = 0; i < set->count; i++)
        free(set->captures[i]);
    free(set->captures);
    json_decref(set->missing);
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
            REPORT_SCHEMA, report_version, verdict_names[report_set_verdict(set)]);
    fprintf(out, "  \"summary\": {\"pass\": %zu, \"fail\": %zu, \"error\": %zu},\n",
            set->verdicts[VERDICT_PASS], set->verdicts[VERDICT_FAIL], set->verdicts[VERDICT_ERROR]);
    if (set->shard.count)
        fprintf(out,
                "  \"shard\": {\"index\": %u, \"count\": %u, \"total\": %zu, \"run\": \"%s\"},\n",
                set->shard.index, set->shard.count, set->shard.total, set->shard.run);
    if (json_array_size(set->missing)) {
        char *missing = report_dump_json(set->missing);
        fputs("  \"missing\":", out);
        print_indented(out, missing);
        fputs(",\n", out);
        free(missing);
    }
    fputs("  \"captures\": [", out);
    for (size_t i = 0; i < set->count; i++) {
        if (i)
            fputc(',', out);
        print_indented(out, set->captures[i]);
    }
    fputs("\n  ]\n}\n", out);
}

void report_print_document(FILE *out, const json_t *capture)
{
    struct report_set set = {0};
    report_set_add(&set, report_verdict(capture), report_dump_json(capture));
    report_set_print_json(out, &set);
    report_set_free(&set);
}
