#include "lib/live/stretch_setup.h"

#include "analyze/settings.h"
#include "base/mem.h"
#include "base/units.h"
#include "lib/live/stretch_file.h"
#include "lib/options/groups.h"

#include <stdlib.h>
#include <string.h>

/* A stated setting would overrule the serial writes within the stretch. */
static bool changes_within(const struct kept_stretch *stretch, const char *name)
{
    const int setting = text_index(setting_names, name);
    return setting >= 0 && stretch->changed_settings >> setting & 1;
}

/* Prints the settings as they were at the stretch's start, and leaves those in `listed`. */
static void print_settings(const struct kept_stretch *stretch, struct results *listed, FILE *out)
{
    listed->totals.state = stretch->first->past.state;
    settings_list(&stretch->params, listed);
    size_t count = 0;
    for (size_t i = 0; i < listed->setting_count; i++) {
        const struct result_setting setting = listed->settings[i];
        if (setting.from == ORIGIN_DEFAULT || setting.value.kind == VALUE_NONE ||
            !config_find_option(setting.name).spec || changes_within(stretch, setting.name))
            continue;
        listed->settings[count++] = setting;
        if (setting.value.kind == VALUE_TEXT)
            fprintf(out, "%s = %s", setting.name, setting.value.text);
        else
            fprintf(out, "%s = %.15g", setting.name, setting.value.number);
        fprintf(out, "  ; %s\n",
                setting.from > ORIGIN_SERIAL ? "stated" : origin_names[setting.from]);
    }
    listed->setting_count = count;
}

/* The file has a layout of its own, and is too short for what was demanded of the whole run. */
static bool carries_over(struct stated_option option, const struct results *listed)
{
    static const char *const left_out[] = {"map",      "threads", "require", "digest",
                                           "baseline", "drift",   NULL};
    if (option.spec->writes_file || option.group->options == &options_capture ||
        option.group->options == &options_table || option.group->options == &options_packets)
        return false;
    for (size_t i = 0; i < listed->setting_count; i++)
        if (strcmp(listed->settings[i].name, option.spec->name) == 0)
            return false;
    return text_index(left_out, option.spec->name) < 0;
}

/* The setup file's entries, then the caller's options. */
static struct stated_option stated_at(const struct config *config, size_t index)
{
    const struct setup_file *file = config_setup(config);
    if (index >= file->count)
        return config->request->options[index - file->count];
    const struct setup_entry *entry = &file->entries[index];
    struct stated_option option = config_find_option(entry->key);
    option.text = entry->value;
    return strcmp(entry->section, "expect") == 0 ? (struct stated_option){0} : option;
}

static void print_stated(const struct config *config, const struct results *listed, FILE *out)
{
    const size_t count = config_setup(config)->count + config->request->option_count;
    for (size_t i = 0; i < count; i++) {
        const struct stated_option option = stated_at(config, i);
        bool holds = option.spec && carries_over(option, listed);
        for (size_t later = i + 1; holds && later < count; later++)
            holds = option.spec->adds_to_list || stated_at(config, later).spec != option.spec;
        if (!holds)
            continue;
        char *path = option.spec->reads_file ? realpath(option.text, NULL) : NULL;
        char *text = text_printable(path ? path : option.text);
        const char *quote = strpbrk(text, ";#") ? "\"" : "";
        fprintf(out, "%s = %s%s%s\n", option.spec->name, quote, text, quote);
        free(text);
        free(path);
    }
}

static void print_registers(const struct kept_stretch *stretch, FILE *out)
{
    const struct register_file *file = &stretch->first->past.registers;
    for (size_t i = 0; i < REGISTERS_MAX; i++) {
        if (!file->written[i])
            continue;
        struct register_write write;
        registers_decode(&stretch->params.chip.port, NULL, file->words[i], &write);
        /* --reg refuses a word that must not be written. Its settings are stated above. */
        fprintf(out, "%sreg = 0x%04X  ; written before the stretch\n", *write.fault ? "; " : "",
                file->words[i]);
    }
}

void stretch_print_setup(const struct kept_stretch *stretch, const struct config *config, FILE *out)
{
    const struct trigger *trigger = &stretch->trigger;
    fprintf(out, "; A stretch of a live source, saved %s%s", trigger->check ? "for " : "by hand",
            trigger->check ? trigger->check : "");
    if (trigger->place.known)
        fprintf(out, " at the source's row %s", units_count(trigger->place.row).text);
    fputs(stretch->misses_place ? ", which lies before the stretch.\n" : ".\n", out);
    stretch_describe_file(stretch, out);
    struct results *listed = mem_zeroed(1, sizeof *listed);
    print_settings(stretch, listed, out);
    print_stated(config, listed, out);
    print_registers(stretch, out);
    free(listed);
}
