/* The command line that cuts a check's first failure out of its capture. */
#ifndef LIB_REPORT_EXTRACT_HINT_H
#define LIB_REPORT_EXTRACT_HINT_H

#include "lib/config.h"

/* Quoted for a shell, with the options that were typed. NULL if the source cannot be read again.
 * Free it. */
char *extract_hint(const char *source, const struct config *config,
                   const struct check_result *result);

#endif
