/* Reasons to doubt decoded codes, for the commands that give no verdicts. */
#ifndef LIB_WARNINGS_H
#define LIB_WARNINGS_H

#include "decode/decoder.h"

enum { CAVEATS_MAX = 4 };

struct caveats {
    size_t count;
    struct error items[CAVEATS_MAX];
};

/* Each names the option that would help. */
void caveats_find(const struct bus *bus, const struct decoder_totals *totals,
                  struct caveats *caveats);

/* Room for one more; there is some after caveats_find(). */
struct error *caveats_add(struct caveats *caveats);

void caveats_warn(const char *source, const struct caveats *caveats);

#endif
