/* The table of commands, and how any of them complains or is stopped. */
#include "cli/command.h"

#include "base/text.h"
#include "cli/terminal.h"

#include <signal.h>
#include <stdarg.h>
#include <stdlib.h>

struct run_context command_context = RUN_CONTEXT_INIT;

const struct command *const command_table[] = {
    &command_verify,  &command_decode,  &command_view,  &command_info,  &command_regs,
    &command_measure, &command_extract, &command_synth, &command_merge, NULL,
};

bool command_offers(const struct config_group *group, const struct command *command)
{
    return command->reads_captures && (command->judges || !group->judges) &&
           (!command->only_group || command->only_group == group->options);
}

static void complain(const char *source, const char *kind, const char *text)
{
    char *shown_source = terminal_text(source ? source : "");
    char *shown_text = terminal_text(text);
    fflush(stdout);
    fprintf(stderr, "adcscope: %s%s%s%s\n", shown_source, source ? ": " : "", kind, shown_text);
    free(shown_source);
    free(shown_text);
}

enum exit_status command_fail(const char *source, const struct error *err)
{
    complain(source, "", err->text);
    return EXIT_CANNOT_RUN;
}

void command_warn(const char *source, const char *format, ...)
{
    struct error warning;
    va_list args;
    va_start(args, format);
    vsnprintf(warning.text, sizeof warning.text, format, args);
    va_end(args);
    complain(source, "warning: ", warning.text);
}

void command_warn_all(const char *source, const struct warnings *warnings)
{
    for (size_t i = 0; i < warnings->count; i++)
        command_warn(source, "%s", warnings->items[i].text);
}

static void on_stop_signal(int signal_number)
{
    (void)signal_number;
    run_context_stop(&command_context);
}

void command_stop_on_signal(void)
{
    /* The handler resets itself, so that a second Ctrl-C ends a run that will not stop. */
    const struct sigaction action = {.sa_handler = on_stop_signal, .sa_flags = (int)SA_RESETHAND};
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
}

bool command_cut_short(const struct capture_info *info)
{
    return run_context_stopped(&command_context) && !info->live;
}
