/* What a command implements. A new one is one file and one line in command.c. */
#ifndef CLI_COMMAND_H
#define CLI_COMMAND_H

#include "lib/config.h"
#include "lib/verdict.h"
#include "lib/warnings.h"

#include <stdio.h>

enum exit_status {
    EXIT_PASSED = VERDICT_PASS,
    EXIT_CHECK_FAILED = VERDICT_FAIL,
    EXIT_CANNOT_RUN = VERDICT_ERROR,
};

/* A command as typed. */
struct invocation {
    const char *const *operands;
    size_t operand_count;
    const void *own;               /* the command's own options: zeroed, then parsed */
    const struct request *request; /* the options that it shares with other commands */
};

struct command {
    const char *name;
    const char *operands;                  /* "CAPTURE..." */
    const char *summary;                   /* in lower case, with no full stop */
    const char *example;                   /* whole command lines, one to a line */
    size_t operands_min, operands_max;     /* SIZE_MAX: any number */
    bool reads_captures;                   /* takes the groups that struct config holds */
    const struct option_group *only_group; /* or, if set, only this one of them */
    bool judges;                           /* obeys --require, and takes the groups that judge */
    const struct option_spec *specs;       /* its own; may be NULL */
    size_t own_bytes;
    void (*more_help)(FILE *out); /* prints after the options; may be NULL */
    enum exit_status (*run)(const struct invocation *invocation);
};

extern const struct command command_verify, command_decode, command_view, command_info,
    command_regs, command_measure, command_extract, command_synth, command_merge;

/* In the order of the help; ends with NULL. */
extern const struct command *const command_table[];

/* The parent of every run: signals stop it, and it lists the files that no output may replace. */
extern struct run_context command_context;

bool command_offers(const struct config_group *group, const struct command *command);

/* Prints "adcscope: SOURCE: TEXT" to standard error, made printable. `source` may be NULL. */
enum exit_status command_fail(const char *source, const struct error *err);
void command_warn(const char *source, const char *format, ...) PRINTF_LIKE(2);
void command_warn_all(const char *source, const struct warnings *warnings);

/* Makes the first Ctrl-C or SIGTERM stop command_context, so that a run ends with its report. */
void command_stop_on_signal(void);

/* That is how a live source ends. Of a file it leaves a part unread. */
bool command_cut_short(const struct capture_info *info);

#endif
