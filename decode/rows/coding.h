/* The settings that say how codes become bus words. */
#ifndef DECODE_ROWS_CODING_H
#define DECODE_ROWS_CODING_H

#include "decode/chips/chip_state.h"
#include "decode/kernels/kernels.h"

/* The inversion and the gray code, as the kernels take them. */
static inline struct coding coding_of(const struct chip_state *state, unsigned bits)
{
    return (struct coding){inversion_mask((enum inversion)state->value[SETTING_INVERT], bits),
                           (uint16_t)((1u << bits) - 1), state->value[SETTING_CODE] & CODE_GRAY};
}

/* Appends, for instance, "diff-gray, MINV, standard pair at OBP+3". */
void coding_append_words(char *text, size_t text_bytes, const struct chip_state *state,
                         bool has_obp);

#endif
