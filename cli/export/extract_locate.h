/* Finds the row that a cut is to be centred on. */
#ifndef CLI_EXPORT_EXTRACT_LOCATE_H
#define CLI_EXPORT_EXTRACT_LOCATE_H

#include "lib/config.h"

/* At most one is given. */
struct cut_target {
    const char *check_id; /* its first failure or warning */
    bool has_time;
    double time_s;
    bool has_row;
    uint64_t row;
};

/* Reads `source` until that row and `rows_after` more have passed; for a check, to its end.
 * Errors lack the source's name. */
bool extract_locate(const char *source, const struct config *config,
                    const struct cut_target *target, uint64_t rows_after, uint64_t *row,
                    struct error *err);

#endif
