/* Cutting a batch into shards, and telling whether reports are shards of one batch. */
#include "cli/batch/shard.h"

#include "base/mem.h"
#include "base/units.h"
#include "lib/report/report.h"

#include <inttypes.h>
#include <isa-l/crc64.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

bool shard_parse(void *target, const char *text, enum origin from, struct error *err)
{
    (void)from;
    char *copy = mem_strdup(text);
    char *slash = strchr(copy, '/');
    if (slash)
        *slash = '\0';
    int64_t index = 0, count = 0;
    const bool valid = slash && units_parse_integer(copy, &index) &&
                       units_parse_integer(slash + 1, &count) && index >= 1 && index <= count &&
                       count <= SHARDS_MAX;
    free(copy);
    *(struct shard *)target = (struct shard){.index = (unsigned)index, .count = (unsigned)count};
    return valid || FAIL(err, "'%s' is not I/N with I from 1 to N, such as 2/4", text);
}

static void mix(uint64_t *sum, const char *text)
{
    *sum = crc64_ecma_refl(*sum, (const unsigned char *)text, strlen(text) + 1);
}

static void mix_option(uint64_t *sum, const char *name, const char *value)
{
    if (strcmp(name, "threads") == 0)
        return;
    mix(sum, name);
    mix(sum, value);
}

static void mix_setup(uint64_t *sum, const struct setup_file *file, const struct request *request)
{
    for (size_t i = 0; i < file->count; i++)
        if (!request_owns(request, &file->entries[i]))
            mix_option(sum, file->entries[i].key, file->entries[i].value);
}

/* Leaves out what may differ between the machines of one run: where the captures lie, how many
 * threads read them, and where the reports go. */
void shard_identify(struct shard *shard, const struct capture_list *list,
                    const struct request *request)
{
    uint64_t sum = 0;
    mix(&sum, report_version);
    for (size_t i = 0; i < list->count; i++) {
        struct stat file;
        const bool sized = stat(list->captures[i].path, &file) == 0 && S_ISREG(file.st_mode);
        mix(&sum, list->captures[i].name);
        mix(&sum, units_count(sized ? (uint64_t)file.st_size : 0).text);
        struct setup_file found = {0};
        struct error reported_later;
        if ((!request->setup_path || request->setup.path) &&
            setup_file_find(&found, request->context, list->captures[i].path, &reported_later))
            mix_setup(&sum, &found, request);
        setup_file_free(&found);
    }
    mix_setup(&sum, &request->setup, request);
    for (size_t i = 0; i < request->option_count; i++)
        mix_option(&sum, request->options[i].spec->name, request->options[i].text);
    shard->total = list->count;
    snprintf(shard->run, sizeof shard->run, "%016" PRIx64, sum);
}

size_t shard_size(const struct shard *shard, size_t total)
{
    return shard->count ? total / shard->count + (shard->index <= total % shard->count) : total;
}

size_t shard_position(const struct shard *shard, size_t nth)
{
    return shard->count ? nth * shard->count + shard->index - 1 : nth;
}
