/* A pin map for channels whose names tell nothing, from how they behave. */
#ifndef ANALYZE_INFO_SUGGEST_H
#define ANALYZE_INFO_SUGGEST_H

#include "analyze/info/activity.h"
#include "decode/pinmap/pinmap.h"

enum { SUGGESTION_NOTES_MAX = 8 };

struct map_suggestion {
    bool found;
    struct pinmap map;
    bool needs_generic; /* the bus is narrower than the chip's */
    unsigned unsure;    /* a bit for each data line whose place the data does not prove */
    char notes[SUGGESTION_NOTES_MAX][200]; /* what is a guess, or why nothing was found */
    size_t note_count;
};

/* Keeps the roles that `known` has by name or by --map, and its data lines unless `bits` is 0. */
void suggest_map(struct map_suggestion *suggestion, const struct activity *activity,
                 const struct capture_info *info, const struct chip *chip,
                 const struct pinmap *known);

#endif
