/* --help, from the tables of commands and options. The man page is made from this text. */
#ifndef CLI_HELP_H
#define CLI_HELP_H

#include "cli/command.h"

void help_overview(FILE *out);
void help_command(FILE *out, const struct command *command);

#endif
