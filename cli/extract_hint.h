/* The command line that cuts a check's first failure out of its capture. */
#ifndef CLI_EXTRACT_HINT_H
#define CLI_EXTRACT_HINT_H

#include "cli/config.h"

/* Quoted for a shell, with the options that were typed. NULL if the source cannot be read again.
 * Free it. */
char *extract_hint(const char *source, const struct config *config, const char *check_id);

#endif
