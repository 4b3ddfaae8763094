/* Opens what --reference and --reference-map name, and decides how it is read. */
#ifndef LIB_REFERENCE_REFERENCE_SOURCE_H
#define LIB_REFERENCE_REFERENCE_SOURCE_H

#include "analyze/reference/comparison.h"
#include "lib/config.h"

struct reference_source;

/* Other probes of one capture need it read twice, so a pipe is first copied to TMPDIR. `*source`
 * then names the copy, and `config` says how to read that. NULL on failure. `config` must outlive
 * the result. */
struct reference_source *reference_source_create(struct config *config, const char **source,
                                                 struct error *err);
void reference_source_destroy(struct reference_source *source);

/* `params` are the capture's. The result is the source's own; NULL on failure. */
struct comparison *reference_source_open(struct reference_source *source,
                                         const struct stream_params *params, struct error *err);

/* Fails if the reference turned out to be damaged. */
bool reference_source_was_whole(const struct reference_source *source, struct error *err);

#endif
