/* The words after a command's name, sorted into operands and options. */
#ifndef CLI_COMMAND_LINE_H
#define CLI_COMMAND_LINE_H

#include "cli/command.h"

struct command_line {
    const struct command *command;
    bool wants_help; /* nothing else is then set */
    const char **operands;
    size_t operand_count;
    struct stated_option *options; /* as typed; the command's own have no group */
    size_t option_count;
    const char *setup_path;
    const struct option_spec **known_specs; /* those of every command that takes a setup file */

    struct request request;
    void *own;
};

/* Checks every option's value. `words` must outlive `line`.
 * Call command_line_free() afterwards, whether or not it worked. */
bool command_line_parse(struct command_line *line, const struct command *command,
                        const char *const *words, size_t count, struct error *err);
void command_line_free(struct command_line *line);

/* The options that the parser itself takes: --setup, for commands that read captures, and --help.
 */
extern const struct option_spec option_setup, option_help;

#endif
