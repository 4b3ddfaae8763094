/* The command line that cuts a check's first failure out of its capture. */
#include "lib/report/extract_hint.h"

#include "base/string_buffer.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

static void print_options(FILE *out, const struct config *config, bool from_recording)
{
    static const char *const left_out[] = {"duration", "record", "threads",
                                           "require",  "digest", NULL};
    const struct request *request = config->request;
    const char *setup =
        from_recording && config->found.path ? config->found.path : request->setup_path;
    if (setup)
        text_print_shell_word(out, " --setup ", setup);
    for (size_t i = 0; i < request->option_count; i++) {
        const struct stated_option *option = &request->options[i];
        if (text_index(left_out, option->spec->name) >= 0 || option->group->judges)
            continue;
        fprintf(out, " --%s", option->spec->name);
        if (option->spec->argument && strncmp(option->text, "--", 2) != 0)
            text_print_shell_word(out, " ", option->text);
        else if (strcmp(option->text, "yes") != 0)
            text_print_shell_word(out, "=", option->text);
    }
}

char *extract_hint(const char *source, const struct config *config,
                   const struct check_result *result)
{
    struct stat file;
    const bool stored = strcmp(source, "-") != 0 && stat(source, &file) == 0 &&
                        (S_ISREG(file.st_mode) || S_ISDIR(file.st_mode));
    const char *path = stored ? source : config->decoder.capture.record_path;
    if (!path)
        return NULL;
    struct string_buffer buffer;
    FILE *out = string_buffer_open(&buffer);
    fputs("adcscope extract", out);
    text_print_shell_word(out, path[0] == '-' ? " ./" : " ", path);
    print_options(out, config, !stored);
    /* extract reads no reference, so it cannot find that row itself. */
    if (strcmp(result->id, check_reference.id) == 0)
        fprintf(out, " --row %" PRIu64, result->first.row);
    else
        fprintf(out, " --around %s", result->id);
    fprintf(out, " -o %s.vcd", result->id);
    return string_buffer_close(&buffer);
}
