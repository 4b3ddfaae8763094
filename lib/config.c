#include "lib/config.h"

#include "base/ascii.h"
#include "base/mem.h"
#include "lib/options/groups.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#define CHECK_LIMITS(name)                                                                         \
    {&check_##name.limits, offsetof(struct config, analysis.limits[CHECK_INDEX_##name]), false},

const struct config_group config_groups[] = {
    {&options_capture, offsetof(struct config, decoder.capture), false},
    {&options_bus, offsetof(struct config, decoder), false},
    {&options_chip, offsetof(struct config, decoder.chip), false},
    {&options_checks, offsetof(struct config, analysis), false},
    FOR_EACH_CHECK(CHECK_LIMITS) /* which the help lists under the title above */
    {&options_verdict, offsetof(struct config, expect), false},
    {&options_strictness, offsetof(struct config, expect), true},
    {&options_reference, offsetof(struct config, reference), true},
    {&options_gate, offsetof(struct config, gate), true},
    {&options_frames, offsetof(struct config, frames), true},
    {&options_table, offsetof(struct config, decoder.capture.table), false},
    {&options_packets, offsetof(struct config, decoder.capture.packets), false},
    {0},
};

struct stated_option config_find_option(const char *name)
{
    for (const struct config_group *group = config_groups; group->options; group++) {
        const struct option_spec *spec = option_find(group->options->specs, name);
        if (spec)
            return (struct stated_option){.spec = spec, .group = group};
    }
    return (struct stated_option){0};
}

static bool under_expect(const struct setup_entry *entry)
{
    return strcmp(entry->section, "expect") == 0;
}

static bool is_expectation(const struct setup_entry *entry)
{
    return under_expect(entry) && expect_knows(entry->key, NULL);
}

bool request_owns(const struct request *request, const struct setup_entry *entry)
{
    return !under_expect(entry) && !config_find_option(entry->key).spec &&
           option_find(request->own_specs, entry->key);
}

static void suggest_specs(struct suggestion *near, const struct option_spec *specs)
{
    for (; specs && specs->name; specs++)
        text_suggest(near, specs->name);
}

static void suggest_options(struct suggestion *near)
{
    for (const struct config_group *group = config_groups; group->options; group++)
        suggest_specs(near, group->options->specs);
}

/* For a key that is no option of a run. */
static bool check_other_key(const struct request *request, const struct setup_entry *entry,
                            struct error *err)
{
    struct suggestion near = {.typed = entry->key};
    const bool is_check = expect_knows(entry->key, under_expect(entry) ? &near : NULL);
    suggest_options(&near);
    text_suggest(&near, "include");
    for (size_t i = 0; request->known_specs && request->known_specs[i] && !under_expect(entry);
         i++) {
        if (option_find(request->known_specs[i], entry->key))
            return true;
        suggest_specs(&near, request->known_specs[i]);
    }
    if (is_check)
        return FAIL(err, "%s belongs under [expect]",
                    check_choose(entry->key, &(int){0}, err) ? "is a check, and its expected status"
                                                             : "is an expectation, and");
    const char *problem = under_expect(entry) ? "no such check" : "unknown key";
    if (near.best)
        return FAIL(err, "%s; did you mean '%s'?", problem, near.best);
    return FAIL(err, "%s; see adcscope verify --help", problem);
}

/* Two values for one key in one file are a slip of the editor, and taking either would hide it. */
static bool check_stated_once(const struct setup_file *file, const struct setup_entry *entry,
                              struct error *err)
{
    const struct option_spec *spec =
        is_expectation(entry) ? NULL : config_find_option(entry->key).spec;
    if (spec && spec->adds_to_list)
        return true;
    for (const struct setup_entry *earlier = file->entries; earlier < entry; earlier++)
        if (earlier->path == entry->path && strcmp(earlier->key, entry->key) == 0 &&
            is_expectation(earlier) == is_expectation(entry) &&
            ascii_compare(earlier->value, entry->value) != 0)
            return FAIL(err, "line %u has set it already, to '%s'", earlier->line, earlier->value);
    return true;
}

static bool apply_option(struct config *config, struct stated_option option, enum origin from,
                         struct error *err)
{
    return option_apply(option.spec, (char *)config + option.group->offset, option.text, from, err);
}

PRINTF_LIKE(3)
static void warn(const struct config *config, const char *path, const char *format, ...)
{
    struct error warning;
    va_list args;
    va_start(args, format);
    vsnprintf(warning.text, sizeof warning.text, format, args);
    va_end(args);
    if (config->request->warn)
        config->request->warn(path, warning.text);
}

/* An input lies beside the setup file or else, like an output, in the working folder. It must be a
 * file, since whoever wrote the setup file must not make a run wait on a device. */
static bool find_input(struct config *config, const struct setup_entry *entry, const char **path,
                       struct error *err)
{
    if (!*entry->value || strcmp(entry->value, "none") == 0)
        return true;
    config->paths = mem_resize(config->paths, config->path_count + 1, sizeof(char *));
    *path = config->paths[config->path_count++] = setup_entry_path(entry);
    struct stat file;
    if (stat(*path, &file) != 0 && stat(entry->value, &file) == 0)
        *path = entry->value;
    const bool is_special = stat(*path, &file) == 0
                                ? !S_ISREG(file.st_mode) && !S_ISDIR(file.st_mode)
                                : strcmp(*path, "-") == 0;
    return !is_special || FAIL(err, "%s: is not a regular file", *path);
}

static bool apply_entry(struct config *config, const struct setup_entry *entry, bool was_found,
                        struct error *err)
{
    if (strchr(entry->section, '.'))
        return FAIL(err, "[%s] cannot pick out one capture; put its keys in CAPTURE.ini",
                    entry->section);
    if (is_expectation(entry))
        return expect_state(&config->expect, entry->key, entry->value, err);

    struct stated_option option = config_find_option(entry->key);
    option.text = entry->value;
    /* A file that came along with a capture must not decide what is written, or where. */
    const bool writes_file = option.spec && option.spec->writes_file;
    const struct request *request = config->request;
    if (was_found && (writes_file || request_owns(request, entry))) {
        warn(config, entry->path,
             "line %u: %s is ignored: it counts only in a file named by --setup", entry->line,
             entry->key);
        return true;
    }
    if (option.spec && option.spec->reads_file && !find_input(config, entry, &option.text, err))
        return false;
    return option.spec ? apply_option(config, option, ORIGIN_SETUP, err)
                       : check_other_key(request, entry, err);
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

static bool apply_file(struct config *config, const struct setup_file *file, struct error *err)
{
    const bool was_found = file != &config->request->setup;
    for (const struct setup_entry *entry = file->entries; entry < file->entries + file->count;
         entry++)
        if ((file != &config->shadowed || under_expect(entry)) &&
            (!apply_entry(config, entry, was_found, err) || !check_stated_once(file, entry, err)))
            return setup_entry_blame(entry, err);
    return true;
}

static void warn_of_strays(const struct config *config, const struct setup_file *file)
{
    for (size_t i = 0; i < file->part_count; i++)
        if (file->parts[i].stray_line)
            warn(config, file->parts[i].path,
                 "line %u: what follows the heading is ignored; a key needs a line of its own",
                 file->parts[i].stray_line);
}

/* --setup takes the place of the capture's own file, but no expectation is dropped in silence. */
static bool apply_shadowed(struct config *config, const char *source, struct error *err)
{
    const struct request *request = config->request;
    struct setup_file *own = &config->shadowed;
    const bool is_wanted = request->setup.path != NULL;
    if (!setup_file_find(own, request->context, source, err))
        return !is_wanted;
    if (!own->path || setup_file_contains(&request->setup, own))
        return true;
    bool expects = false;
    for (size_t i = 0; i < own->count; i++)
        expects |= under_expect(&own->entries[i]);
    if (!is_wanted) {
        if (expects)
            warn(config, own->path, "its [expect] is not held, because of --setup none");
        return true;
    }
    const size_t length = strlen(own->path) - strlen(".ini");
    if (expects || strncmp(own->path, source, length) == 0)
        warn(config, own->path, "--setup %s takes the place of this file%s", request->setup_path,
             expects ? ", but its [expect] still holds" : "");
    return apply_file(config, own, err);
}

bool config_load(struct config *config, const struct request *request, const char *source,
                 struct error *err)
{
    *config = (struct config){.request = request, .decoder.capture.run = request->context};
    if (source && !request->setup_path &&
        !setup_file_find(&config->found, request->context, source, err))
        return false;
    if (source)
        warn_of_strays(config, config_setup(config));
    if (!apply_file(config, config_setup(config), err) ||
        (source && request->setup_path && !request->judges_nothing &&
         !apply_shadowed(config, source, err)))
        return false;

    for (size_t i = 0; i < request->option_count; i++) {
        if (!apply_option(config, request->options[i], ORIGIN_OPTION, err)) {
            error_prefix(err, "--%s", request->options[i].spec->name);
            return false;
        }
    }
    config->analysis.digest |= config->expect.has_digest;
    const char *const inputs[] = {config->reference.path, config->gate.baseline_path};
    for (size_t i = 0; i < COUNT_OF(inputs); i++)
        if (inputs[i])
            run_context_add_input(request->context, inputs[i]);
    memcpy(config->analysis.skipped, config->expect.skipped, sizeof config->expect.skipped);
    config->analysis.has_reference = config->reference.path || config->reference.map.count;
    config->analysis.has_limits = config->gate.limits.count > 0;
    config->analysis.has_baseline = config->gate.baseline_path != NULL;
    return apply_environment(config, err);
}

void config_free(struct config *config)
{
    setup_file_free(&config->found);
    setup_file_free(&config->shadowed);
    for (size_t i = 0; i < config->path_count; i++)
        free(config->paths[i]);
    free(config->paths);
}

const struct setup_file *config_setup(const struct config *config)
{
    return config->found.path ? &config->found : &config->request->setup;
}

enum origin config_origin(const struct config *config, const char *name)
{
    for (size_t i = 0; i < config->request->option_count; i++)
        if (!strcmp(config->request->options[i].spec->name, name))
            return ORIGIN_OPTION;
    const struct setup_file *file = config_setup(config);
    for (size_t i = 0; i < file->count; i++)
        if (!is_expectation(&file->entries[i]) && strcmp(file->entries[i].key, name) == 0)
            return ORIGIN_SETUP;
    return ORIGIN_DEFAULT;
}

bool request_set(struct request *request, const char *name, const char *text, struct error *err)
{
    struct stated_option option = config_find_option(name);
    if (!option.spec) {
        struct suggestion near = {.typed = name};
        suggest_options(&near);
        error_set(err, "there is no option '%.200s'", name);
        if (near.best)
            text_append(err->text, sizeof err->text, "; did you mean '%s'?", near.best);
        return false;
    }
    option.text = text ? text : option.spec->argument ? "" : "yes";
    if (!apply_option(&(struct config){0}, option, ORIGIN_OPTION, err)) {
        error_prefix(err, "--%s", name);
        return false;
    }
    request->options = mem_resize(request->options, request->option_count + 1, sizeof option);
    request->options[request->option_count++] = option;
    return true;
}

bool request_set_setup(struct request *request, const char *path, struct error *err)
{
    setup_file_free(&request->setup);
    request->setup = (struct setup_file){0};
    request->setup_path = path;
    return strcmp(path, "none") == 0 ||
           setup_file_read(&request->setup, request->context, path, err);
}

void request_free(struct request *request)
{
    setup_file_free(&request->setup);
    free(request->options);
}
