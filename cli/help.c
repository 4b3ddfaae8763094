/* --help, from the tables of commands and options. */
#include "cli/help.h"

#include "base/ascii.h"
#include "base/string_buffer.h"
#include "cli/command_line.h"
#include "cli/terminal.h"

#include <stdlib.h>
#include <string.h>

enum { SUMMARY_COLUMN = 12, HELP_COLUMN = 30 };

void help_overview(FILE *out)
{
    fputs("Usage: adcscope COMMAND [OPTION...] [FILE...]\n\n"
          "Decodes and verifies captures of a CCD front end's ADC bus.\n\nCommands:\n",
          out);
    for (size_t i = 0; command_table[i]; i++) {
        fprintf(out, "  %-*s", SUMMARY_COLUMN - 2, command_table[i]->name);
        terminal_wrap(out, command_table[i]->summary, SUMMARY_COLUMN, SUMMARY_COLUMN,
                      TERMINAL_COLUMNS);
    }
    fputs("\nExamples:\n"
          "  adcscope synth -o model.sr\n"
          "  adcscope verify model.sr\n"
          "  adcscope verify --help\n"
          "  adcscope --version\n\n"
          "A source is a file, - for standard input, udp://ADDRESS:PORT or pcap:INTERFACE.\n"
          "Exit status: 0 passed, 1 a check failed, 2 could not run.\n",
          out);
}

static void print_option(FILE *out, const struct option_spec *spec)
{
    int used = spec->letter ? fprintf(out, "  -%c, ", spec->letter) : fprintf(out, "      ");
    used += fprintf(out, "--%s%s%s", spec->name, spec->argument ? " " : "",
                    spec->argument ? spec->argument : "");
    if (used + 2 > HELP_COLUMN) {
        fputc('\n', out);
        used = 0;
    }
    fprintf(out, "%*s", HELP_COLUMN - used, "");
    terminal_wrap(out, spec->help, HELP_COLUMN, HELP_COLUMN, TERMINAL_COLUMNS);
}

static void print_group(FILE *out, const struct option_group *group, const struct command *command)
{
    if (group->title)
        fprintf(out, "\n%c%s:\n", ascii_upper(group->title[0]), group->title + 1);
    for (const struct option_spec *spec = group->specs; spec && spec->name; spec++)
        if (!option_find(command->specs, spec->name))
            print_option(out, spec);
}

static void print_examples(FILE *out, const char *lines)
{
    fprintf(out, "\nExample%s:\n", strchr(lines, '\n') ? "s" : "");
    while (*lines) {
        lines += strspn(lines, " ");
        const size_t length = strcspn(lines, "\n");
        fprintf(out, "  %.*s\n", (int)length, lines);
        lines += length + (lines[length] != '\0');
    }
}

void help_command(FILE *out, const struct command *command)
{
    fprintf(out, "Usage: adcscope %s%s%s [OPTION...]\n\n", command->name,
            *command->operands ? " " : "", command->operands);
    char *sentence = string_format("%s.", command->summary);
    sentence[0] = ascii_upper(sentence[0]);
    terminal_wrap(out, sentence, 0, 0, TERMINAL_COLUMNS);
    free(sentence);
    fputs("\nOptions:\n", out);
    for (const struct option_spec *spec = command->specs; spec && spec->name; spec++)
        print_option(out, spec);
    if (command->reads_captures)
        print_option(out, &option_setup);
    print_option(out, &option_help);
    for (const struct config_group *group = config_groups; group->options; group++)
        if (command_offers(group, command))
            print_group(out, group->options, command);
    if (command->more_help) {
        fputc('\n', out);
        command->more_help(out);
    }
    print_examples(out, command->example);
}
