/* Turns the variables of a VCD or the columns of a table into channels. A range comes off its name,
 * and a bus that is stored bit by bit becomes one vector again. */
#ifndef FORMATS_VECTORS_H
#define FORMATS_VECTORS_H

#include "capture/formats/signal_list.h"

/* The end of a name such as "d[11:0]", "d[11..0]" or "d[3]". */
struct name_range {
    size_t stem_bytes;
    int32_t left, right;
    uint32_t width; /* 0: the name has no range, and is all stem */
    bool single;    /* one index, not two */
};
struct name_range name_range_parse(const char *name);

/* Where a line is stored: a bit of the declared signal that had `source` for its number. */
struct vector_tap {
    uint32_t source, bit;
};

struct vector_rules {
    bool msb_first;   /* of a bus's single bits, the first declared is the most significant */
    bool stem_is_bus; /* "d" beside "d[0]", "d[1]", ... is the same bus again */
};

/* Starts zeroed. */
struct vectors {
    struct signal_list list;
    struct vector_tap *taps; /* for each of `list`: one, or one for each bit from the lowest */
    struct vector_place {
        uint32_t first_tap;
        bool bit_by_bit;
    } * places;
};

bool vectors_build(struct vectors *vectors, const struct signal_list *declared,
                   struct vector_rules rules, struct error *err);
void vectors_free(struct vectors *vectors);

struct vector_tap vectors_tap(const struct vectors *vectors, struct capture_line line);

#endif
