/* Seeks the faults that explain the evidence. */
#ifndef ANALYZE_WIRING_SEARCH_H
#define ANALYZE_WIRING_SEARCH_H

#include "analyze/wiring/score.h"

struct finding {
    struct score best;  /* has no faults if none is proven */
    struct score sound; /* the best hypothesis without any */
    /* With faults: another explanation that fits about as well, if it has any itself; and the lines
     * that every such explanation blames. */
    struct hypothesis rival;
    uint16_t lines;
    /* Without: the lines on which every single fault is ruled out. */
    uint16_t cleared;
    uint16_t suspected; /* the lines of a fault that came near */
    bool may_be_shifted;
};

/* Tries single faults under the coding in use. True if one comes near, or if hard evidence is
 * against a sound bus. */
bool search_screen(const struct evidence *evidence, struct finding *finding);

/* Goes on from there, with every coding and with several faults at once. This is slow. */
void search_wiring(const struct evidence *evidence, struct finding *finding);

#endif
