/* Reasons to doubt decoded codes, for the commands that give no verdicts. */
#ifndef LIB_WARNINGS_H
#define LIB_WARNINGS_H

#include "decode/decoder.h"
#include "lib/verdict.h"

enum { WARNINGS_MAX = 6 };

struct warnings {
    size_t count;
    struct error items[WARNINGS_MAX];
};

/* Each names the option that would help. */
void warnings_find(const struct stream_params *params, const struct decoder_totals *totals,
                   struct warnings *warnings);

/* Adds one that names the failed checks, but for those that a measurement shows itself. */
void warnings_name_failures(const struct judgement *judgement, struct warnings *warnings);

#endif
