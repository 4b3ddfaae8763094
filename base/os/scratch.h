/* Room on disk for what cannot be streamed. */
#ifndef BASE_OS_SCRATCH_H
#define BASE_OS_SCRATCH_H

#include "base/error.h"

#include <stdio.h>

/* A file in TMPDIR, for reading and writing, that is gone once it is closed. On failure these give
 * -1 and NULL, and errno holds the cause too. */
int scratch_descriptor(struct error *err);
FILE *scratch_open(struct error *err);

#endif
