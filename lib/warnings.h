/* Reasons to doubt decoded codes, for the commands that give no verdicts. */
#ifndef LIB_WARNINGS_H
#define LIB_WARNINGS_H

#include "decode/decoder.h"

enum { WARNINGS_MAX = 4 };

struct warnings {
    size_t count;
    struct error items[WARNINGS_MAX];
};

/* Each names the option that would help. */
void warnings_find(const struct stream_params *params, const struct decoder_totals *totals,
                   struct warnings *warnings);

/* Room for one more; there is some after warnings_find(). */
struct error *warnings_add(struct warnings *warnings);

void warnings_print(const char *source, const struct warnings *warnings);

#endif
