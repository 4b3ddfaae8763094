/* Keeps the latest blocks of a live source, and gathers the stretch around each trigger.
 * One thread at a time may use it. */
#ifndef LIB_LIVE_PRETRIGGER_H
#define LIB_LIVE_PRETRIGGER_H

#include "lib/live/stretch.h"

struct pretrigger;

/* Takes over a stretch that is complete. */
typedef void stretch_consumer(void *context, struct kept_stretch *stretch);

/* A `keep_s` of 0 stands for a tenth of a second, or a few MiB of a source that is faster. */
struct pretrigger *pretrigger_create(const struct stream_params *params, double keep_s,
                                     stretch_consumer *consume, void *context);
void pretrigger_destroy(struct pretrigger *buffer);

/* Each block, and then its rows. Without memory for a block, all before it is dropped as well. */
void pretrigger_see_rows(struct pretrigger *buffer, const struct rows *rows);
bool pretrigger_see_block(struct pretrigger *buffer, const struct capture_block *block,
                          struct error *err);

/* False if the row's block has been dropped. */
bool pretrigger_holds(const struct pretrigger *buffer, uint64_t row);

/* Asks for the stretch around a place, or around the present if that is not known or not held.
 * A failure that lies in the stretch of an earlier trigger gets none of its own. */
void pretrigger_fire(struct pretrigger *buffer, const char *check, struct place place);

/* Whether a stretch has been asked for, and is not complete yet. */
bool pretrigger_is_gathering(const struct pretrigger *buffer);

/* Completes the stretches with what there is, since no more is to be expected. */
void pretrigger_flush(struct pretrigger *buffer);

#endif
