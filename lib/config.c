/* How one capture is to be read and judged: its setup file with the command line laid over it. */
#include "lib/config.h"

#include "base/mem.h"
#include "cli/command.h"
#include "cli/command_line.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>

const struct config_group config_groups[] = {
    {&options_capture, offsetof(struct config, decoder.capture)},
    {&options_bus, offsetof(struct config, decoder)},
    {&options_chip, offsetof(struct config, decoder.chip)},
    {&options_checks, offsetof(struct config, analysis)},
    {&options_verdict, offsetof(struct config, expect)},
    {&options_table, offsetof(struct config, decoder.capture.table)},
    {&options_packets, offsetof(struct config, decoder.capture.packets)},
    {0},
};

bool config_group_offered(const struct config_group *group, const struct command *command)
{
    return command->reads_captures &&
           (!command->only_group || command->only_group == group->options);
}

static struct typed_option find_shared(const char *name)
{
    for (const struct config_group *group = config_groups; group->options; group++) {
        const struct option_spec *spec = option_find(group->options->specs, name);
        if (spec)
            return (struct typed_option){.spec = spec, .group = group};
    }
    return (struct typed_option){0};
}

static bool under_expect(const struct setup_entry *entry)
{
    return strcmp(entry->section, "expect") == 0;
}

static bool is_expectation(const struct setup_entry *entry)
{
    return under_expect(entry) && expect_knows(entry->key, NULL);
}

const struct option_spec *config_own_option(const struct command *command,
                                            const struct setup_entry *entry)
{
    const struct typed_option shared = find_shared(entry->key);
    if (!command->reads_captures || under_expect(entry) ||
        (shared.spec && config_group_offered(shared.group, command)))
        return NULL;
    return option_find(command->specs, entry->key);
}

static void suggest_specs(struct suggestion *near, const struct option_spec *specs)
{
    for (; specs && specs->name; specs++)
        text_suggest(near, specs->name);
}

static bool refuse_key(const struct setup_entry *entry, struct error *err)
{
    struct suggestion near = {.typed = entry->key};
    if (expect_knows(entry->key, under_expect(entry) ? &near : NULL))
        return FAIL(err, "is a check, and its expected status belongs under [expect]");
    for (const struct config_group *group = config_groups; group->options; group++)
        suggest_specs(&near, group->options->specs);
    for (size_t i = 0; command_table[i]; i++)
        if (command_table[i]->reads_captures && !under_expect(entry))
            suggest_specs(&near, command_table[i]->specs);
    const char *problem = under_expect(entry) ? "no such check" : "unknown key";
    if (near.best)
        return FAIL(err, "%s; did you mean '%s'?", problem, near.best);
    return FAIL(err, "%s; see adcscope verify --help", problem);
}

/* Two values for one key are a slip of the editor, and taking either would hide it. */
static bool check_stated_once(const struct setup_file *file, const struct setup_entry *entry,
                              struct error *err)
{
    const struct option_spec *spec = is_expectation(entry) ? NULL : find_shared(entry->key).spec;
    if (spec && spec->adds_to_list)
        return true;
    for (const struct setup_entry *earlier = file->entries; earlier < entry; earlier++)
        if (strcmp(earlier->key, entry->key) == 0 &&
            is_expectation(earlier) == is_expectation(entry) &&
            strcasecmp(earlier->value, entry->value) != 0)
            return FAIL(err, "line %u has set it already, to '%s'", earlier->line, earlier->value);
    return true;
}

static bool apply_option(struct config *config, struct typed_option option, enum origin from,
                         struct error *err)
{
    return option_apply(option.spec, (char *)config + option.group->offset, option.text, from, err);
}

static bool apply_entry(struct config *config, const struct setup_entry *entry, struct error *err)
{
    if (strchr(entry->section, '.'))
        return FAIL(err, "[%s] cannot pick out one capture; put its keys in CAPTURE.ini",
                    entry->section);
    if (is_expectation(entry))
        return expect_state(&config->expect, entry->key, entry->value, err);

    struct typed_option option = find_shared(entry->key);
    option.text = entry->value;
    /* A file that came along with a capture must not decide what is written, or where. */
    const bool writes_file = option.spec && option.spec->writes_file;
    if (config->found.path && (writes_file || config_own_option(config->line->command, entry))) {
        command_warn(config->found.path,
                     "line %u: %s is ignored: it counts only in a file named by --setup",
                     entry->line, entry->key);
        return true;
    }
    if (option.spec)
        return apply_option(config, option, ORIGIN_SETUP, err);
    for (size_t i = 0; command_table[i]; i++)
        if (config_own_option(command_table[i], entry))
            return true;
    return refuse_key(entry, err);
}

bool config_find_setup(struct setup_file *found, const char *source, struct error *err)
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
    return setup_file_read(found, &command_context, path, err);
}

/* Lets tests show that results do not depend on the block size. */
static bool apply_environment(struct config *config, struct error *err)
{
    const char *text = getenv("ADCSCOPE_BLOCK_BYTES");
    int64_t bytes = 0;
    if (text && *text && !option_in_range(text, 0, 1 << 28, &bytes, err)) {
        error_prefix(err, "ADCSCOPE_BLOCK_BYTES");
        return false;
    }
    config->decoder.block_bytes = (size_t)bytes;
    return true;
}

bool config_load(struct config *config, const struct invocation *invocation, const char *source,
                 struct error *err)
{
    const struct command_line *line = invocation->line;
    *config = (struct config){.line = line, .decoder.capture.run = &command_context};
    if (source && !line->setup_path && !config_find_setup(&config->found, source, err))
        return false;

    const struct setup_file *file = config_setup(config);
    for (size_t i = 0; i < file->count; i++)
        if (!apply_entry(config, &file->entries[i], err) ||
            !check_stated_once(file, &file->entries[i], err))
            return setup_file_blame(file, &file->entries[i], err);

    for (size_t i = 0; i < line->option_count; i++) {
        if (line->options[i].group && !apply_option(config, line->options[i], ORIGIN_OPTION, err)) {
            error_prefix(err, "--%s", line->options[i].spec->name);
            return false;
        }
    }
    if (!line->command->judges && config_origin(config, "require") == ORIGIN_OPTION)
        command_warn(NULL, "--require is ignored: %s judges no check", line->command->name);
    config->analysis.digest |= config->expect.has_digest;
    return apply_environment(config, err);
}

void config_free(struct config *config)
{
    setup_file_free(&config->found);
}

const struct setup_file *config_setup(const struct config *config)
{
    return config->found.path ? &config->found : &config->line->setup;
}

enum origin config_origin(const struct config *config, const char *name)
{
    for (size_t i = 0; i < config->line->option_count; i++)
        if (config->line->options[i].group && !strcmp(config->line->options[i].spec->name, name))
            return ORIGIN_OPTION;
    const struct setup_file *file = config_setup(config);
    for (size_t i = 0; i < file->count; i++)
        if (!is_expectation(&file->entries[i]) && strcmp(file->entries[i].key, name) == 0)
            return ORIGIN_SETUP;
    return ORIGIN_DEFAULT;
}
