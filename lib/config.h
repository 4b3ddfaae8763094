/* How one capture is to be read and judged: its setup file with the command line laid over it. */
#ifndef LIB_CONFIG_H
#define LIB_CONFIG_H

#include "cli/command.h"
#include "lib/expect.h"
#include "lib/setup_file.h"

struct config {
    struct decoder_options decoder;
    struct analysis_options analysis;
    struct expectations expect;

    const struct command_line *line;
    struct setup_file found; /* the setup file beside the capture, unless --setup was given */
};

/* A group of options, and where in struct config it stores. */
struct config_group {
    const struct option_group *options;
    size_t offset;
};

/* In the order of the help; ends with NULL options. */
extern const struct config_group config_groups[];

bool config_group_offered(const struct config_group *group, const struct command *command);

/* Finds and reads the setup file of `source`, which may be NULL. Thread-safe.
 * Call config_free() afterwards, whether or not it worked. */
bool config_load(struct config *config, const struct invocation *invocation, const char *source,
                 struct error *err);
void config_free(struct config *config);

/* Reads the setup file beside `source` into a zeroed `found`, if there is one. */
bool config_find_setup(struct setup_file *found, const char *source, struct error *err);

/* The setup file that was read; its path is NULL if there was none. */
const struct setup_file *config_setup(const struct config *config);

/* Where the shared option `name` was stated: ORIGIN_OPTION, ORIGIN_SETUP or ORIGIN_DEFAULT. */
enum origin config_origin(const struct config *config, const char *name);

/* The option of `command` alone that a setup file's entry sets, or NULL. */
const struct option_spec *config_own_option(const struct command *command,
                                            const struct setup_entry *entry);

#endif
