/* How one capture is to be read and judged: its setup file with the command line laid over it. */
#ifndef CLI_CONFIG_H
#define CLI_CONFIG_H

#include "cli/command.h"

struct config_store;

struct config {
    struct decoder_options decoder;
    struct analysis_options analysis;
    struct config_store *store; /* owns the strings; knows origins and expectations */
};

/* A group of options, and where in struct config it stores. */
struct config_group {
    const struct option_group *options;
    size_t offset;
};

/* In the order of the help; ends with NULL options. */
extern const struct config_group config_groups[];

/* Finds and reads the setup file of `source`, which may be NULL. Thread-safe.
 * Call config_free() afterwards, whether or not it worked. */
bool config_load(struct config *config, const struct invocation *invocation, const char *source,
                 struct error *err);
void config_free(struct config *config);

#endif
