/* The earlier reports that a batch is held to. Each is read once, by the first run that names it.
 *
 * A capture answers to the entry whose path ends in the most of the same names, so a tree may have
 * moved; but not to an entry that another capture of the batch answers to better. */
#ifndef LIB_GATE_BASELINES_H
#define LIB_GATE_BASELINES_H

#include "base/error.h"

#include <jansson.h>

struct baselines;

/* `sources` are all the captures of the batch, in every shard. They are copied. */
struct baselines *baselines_create(const char *const *sources, size_t count);
void baselines_destroy(struct baselines *baselines);

enum baseline_match {
    MATCH_NAMED,
    MATCH_ONLY, /* one capture and one entry, under different names */
    MATCH_NEW,
    MATCH_AMBIGUOUS,
};

struct baseline_entry {
    enum baseline_match match;
    const char *source;    /* these two are set for the first two kinds of match */
    const json_t *figures; /* the store's own */
};

/* Thread-safe. Fails if the report cannot be read, or holds no capture of the batch. With
 * `is_strict`, that report's missing captures fail the batch. */
bool baselines_find(struct baselines *baselines, const char *path, const char *source,
                    bool is_strict, struct baseline_entry *entry, struct error *err);

/* The entries that no capture answers to, as the report's "missing" has them. The caller owns it.
 */
json_t *baselines_missing(const struct baselines *baselines);

#endif
