/* Where in the sample a fault may lie, and where it does. */
#ifndef ANALYZE_WIRING_LOCATE_H
#define ANALYZE_WIRING_LOCATE_H

#include "analyze/wiring/score.h"

/* In order. */
struct windows {
    size_t count;
    struct window items[PLACES_MAX];
};

/* What departs from the usual bus for certain. */
struct departures {
    uint16_t lines;        /* that change in the blank word */
    unsigned astray_spans; /* in which a lane misses the blank level */
    struct window longest; /* series of video lines with either; empty if there is none */
};

struct departures locate_departures(const struct evidence *whole, const struct usual_bus *usual);

/* The few windows in which `line` rests, though it is busy just before and after. True if it
 * rests for one whole video line, which may leave too little to name it by. */
bool locate_rests(const struct evidence *whole, unsigned line, struct windows *windows);

/* Whether pixels lie far below black while `line` rests low, and at no other time. */
bool locate_wraps_below_black(const struct evidence *whole, const struct score *sound,
                              unsigned line, struct window rest);

/* The few windows with the most steps that the model does not expect. */
void locate_jumps(const struct evidence *whole, struct score sound, struct windows *windows);

/* The likeliest windows in which the faults of `faulty` are present. With no `usual` bus, they are
 * taken to be present unless the words say otherwise. */
void locate_fault(const struct evidence *whole, struct score faulty, const struct usual_bus *usual,
                  struct windows *windows);

/* One bit of one word that was misread, which a differential code carries to the end of the line.
 */
struct flip {
    size_t index;
    uint16_t line; /* one bit; 0 if several fit */
};

/* False unless just one lane of the span goes astray, and a flipped bit explains it. */
bool locate_flip(const struct evidence *whole, const struct score *sound, struct lane_span span,
                 struct flip *flip);

#endif
