/* The words after a command's name, sorted into operands and options. */
#include "cli/command_line.h"

#include "base/mem.h"
#include "base/text.h"

#include <stdlib.h>
#include <string.h>

const struct option_spec option_setup = {
    .name = "setup",
    .argument = "FILE",
    .help = "an INI file with long options as keys, or none (default: CAPTURE.ini, then "
            "adcscope.ini beside the capture)",
};
const struct option_spec option_help = {.name = "help", .help = "show this help", .letter = 'h'};

struct words {
    const char *const *next, *const *end;
};

/* A search by long name or by letter, which notes the nearest miss. */
struct option_search {
    const char *name;
    char letter;
    struct suggestion near;
};

static bool matches(struct option_search *search, const struct option_spec *spec)
{
    if (search->letter)
        return spec->letter == search->letter;
    text_suggest(&search->near, spec->name);
    return strcmp(spec->name, search->name) == 0;
}

static const struct option_spec *search_specs(struct option_search *search,
                                              const struct option_spec *specs)
{
    for (; specs && specs->name; specs++)
        if (matches(search, specs))
            return specs;
    return NULL;
}

/* A command's own option hides a shared one of the same name. */
static struct stated_option search_command(struct option_search *search,
                                           const struct command *command)
{
    struct stated_option found = {.spec = search_specs(search, command->specs)};
    if (!found.spec && matches(search, &option_help))
        found.spec = &option_help;
    if (found.spec || !command->reads_captures)
        return found;
    if (matches(search, &option_setup))
        found.spec = &option_setup;
    for (const struct config_group *group = config_groups; !found.spec && group->options; group++) {
        if (command_offers(group, command))
            found.spec = search_specs(search, group->options->specs);
        found.group = group;
    }
    return found;
}

static bool refuse_name(const struct command *command, const char *dashes, const char *name,
                        struct error *err)
{
    struct option_search search = {.name = name, .near.typed = name};
    search_command(&search, command);
    error_set(err, "%s has no option '%s%.200s'; ", command->name, dashes, name);
    if (search.near.best && strlen(name) > 1)
        text_append(err->text, sizeof err->text, "did you mean --%s?", search.near.best);
    else
        text_append(err->text, sizeof err->text, "see adcscope %s --help", command->name);
    return false;
}

/* `attached` is the value that came in the option's own word, or NULL. */
static bool take_option(struct command_line *line, struct stated_option option,
                        const char *attached, struct words *words, struct error *err)
{
    option.text = attached;
    if (!option.text && !option.spec->argument)
        option.text = "yes";
    /* "--json --verbose" has lost its value, but "--phase -1" has not. */
    if (!option.text && words->next < words->end && strncmp(*words->next, "--", 2) != 0)
        option.text = *words->next++;
    if (!option.text)
        return FAIL(err, "--%s needs a value: %s", option.spec->name, option.spec->argument);

    if (option.spec == &option_help) {
        line->wants_help = true;
    } else if (option.spec == &option_setup) {
        line->setup_path = option.text;
    } else {
        line->options = mem_resize(line->options, line->option_count + 1, sizeof option);
        line->options[line->option_count++] = option;
    }
    return true;
}

static bool take_long(struct command_line *line, const char *word, struct words *words,
                      struct error *err)
{
    const size_t length = strcspn(word, "=");
    char name[256];
    snprintf(name, sizeof name, "%.*s", (int)MIN(length, sizeof name), word);
    struct option_search search = {.name = name, .near.typed = name};
    const struct stated_option option = search_command(&search, line->command);
    if (!option.spec)
        return refuse_name(line->command, "--", name, err);
    return take_option(line, option, word[length] ? word + length + 1 : NULL, words, err);
}

static bool take_letters(struct command_line *line, const char *word, struct words *words,
                         struct error *err)
{
    /* "-json" is a long option short of a dash, not -j with the value "son". */
    struct option_search whole = {.name = word, .near.typed = word};
    if (search_command(&whole, line->command).spec)
        return refuse_name(line->command, "-", word, err);
    for (const char *at = word; *at; at++) {
        struct option_search search = {.letter = *at};
        const struct stated_option option = search_command(&search, line->command);
        if (!option.spec)
            return refuse_name(line->command, "-", word, err);
        const char *attached = option.spec->argument && at[1] ? at + 1 + (at[1] == '=') : NULL;
        if (!take_option(line, option, attached, words, err))
            return false;
        if (option.spec->argument)
            break;
    }
    return true;
}

static bool sort_words(struct command_line *line, struct words words, struct error *err)
{
    bool options_ended = false;
    while (words.next < words.end && !line->wants_help) {
        const char *word = *words.next++;
        if (options_ended || word[0] != '-' || !word[1])
            line->operands[line->operand_count++] = word;
        else if (strcmp(word, "--") == 0)
            options_ended = true;
        else if (word[1] == '-' ? !take_long(line, word + 2, &words, err)
                                : !take_letters(line, word + 1, &words, err))
            return false;
    }
    return true;
}

static bool check_operands(const struct command_line *line, struct error *err)
{
    const struct command *command = line->command;
    if (line->operand_count < command->operands_min)
        return FAIL(err, "%s needs %s; see adcscope %s --help", command->name, command->operands,
                    command->name);
    if (line->operand_count > command->operands_max)
        return FAIL(err, "'%s' is one operand too many for %s; see adcscope %s --help",
                    line->operands[command->operands_max], command->name, command->name);
    return true;
}

static bool apply_own_setup(struct command_line *line, struct error *err)
{
    const struct setup_file *setup = &line->request.setup;
    for (size_t i = 0; i < setup->count; i++) {
        const struct setup_entry *entry = &setup->entries[i];
        const struct stated_option shared = config_find_option(entry->key);
        const struct option_spec *spec = option_find(line->command->specs, entry->key);
        if (!spec || strcmp(entry->section, "expect") == 0 ||
            (shared.spec && command_offers(shared.group, line->command)))
            continue;
        if (!option_apply(spec, line->own, entry->value, ORIGIN_SETUP, err))
            return setup_entry_blame(entry, err);
    }
    return true;
}

static bool apply_typed(struct command_line *line, struct error *err)
{
    for (size_t i = 0; i < line->option_count; i++) {
        const struct stated_option *option = &line->options[i];
        if (option->group && !request_set(&line->request, option->spec->name, option->text, err))
            return false;
        if (!option->group &&
            !option_apply(option->spec, line->own, option->text, ORIGIN_OPTION, err)) {
            error_prefix(err, "--%s", option->spec->name);
            return false;
        }
        if (option->group && option->group->options == &options_verdict && !line->command->judges)
            command_warn(NULL, "--%s is ignored: %s judges no check", option->spec->name,
                         line->command->name);
    }
    return true;
}

/* A bad setup file is then one usage error, and not an error for each capture of a batch. */
static bool try_request(const struct request *request, struct error *err)
{
    struct config config;
    const bool ok = config_load(&config, request, NULL, err);
    config_free(&config);
    return ok;
}

static void warn(const char *file, const char *text)
{
    command_warn(file, "%s", text);
}

static bool make_request(struct command_line *line, struct error *err)
{
    size_t count = 0;
    while (command_table[count])
        count++;
    line->known_specs = mem_zeroed(count + 1, sizeof(const struct option_spec *));
    for (size_t i = 0, known = 0; i < count; i++)
        if (command_table[i]->reads_captures && command_table[i]->specs)
            line->known_specs[known++] = command_table[i]->specs;
    line->request = (struct request){.own_specs = line->command->specs,
                                     .known_specs = line->known_specs,
                                     .context = &command_context,
                                     .judges_nothing = !line->command->judges,
                                     .warn = warn};
    return (!line->setup_path || request_set_setup(&line->request, line->setup_path, err)) &&
           apply_own_setup(line, err) && apply_typed(line, err) && try_request(&line->request, err);
}

bool command_line_parse(struct command_line *line, const struct command *command,
                        const char *const *words, size_t count, struct error *err)
{
    *line = (struct command_line){
        .command = command,
        .operands = mem_zeroed(count, sizeof *line->operands),
        .own = mem_zeroed(1, MAX(command->own_bytes, 1)),
    };
    if (!sort_words(line, (struct words){words, words + count}, err))
        return false;
    if (line->wants_help)
        return true;
    for (size_t i = 0; i < line->operand_count; i++)
        run_context_add_input(&command_context, line->operands[i]);
    return make_request(line, err) && check_operands(line, err);
}

void command_line_free(struct command_line *line)
{
    request_free(&line->request);
    free(line->known_specs);
    free(line->operands);
    free(line->options);
    free(line->own);
}
