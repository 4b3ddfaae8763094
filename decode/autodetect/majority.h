/* Boyer and Moore's vote: `value` is the majority, if there is one. */
#ifndef DECODE_AUTODETECT_MAJORITY_H
#define DECODE_AUTODETECT_MAJORITY_H

#include <stddef.h>

struct majority {
    int value;
    size_t lead; /* 0: nobody has voted, or it is a tie */
};

static inline void majority_vote(struct majority *majority, int value)
{
    if (!majority->lead)
        majority->value = value;
    majority->lead += majority->value == value ? 1 : (size_t)-1;
}

#endif
