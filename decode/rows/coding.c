#include "decode/rows/coding.h"

#include "base/text.h"

void coding_append_words(char *text, size_t text_bytes, const struct chip_state *state,
                         bool has_obp)
{
    static const char *const inversions[] = {"", ", LINV", ", MINV", ", LINV and MINV"};
    const int32_t *value = state->value;
    text_append(text, text_bytes, "%s%s", code_names[value[SETTING_CODE]],
                inversions[value[SETTING_INVERT]]);
    if (value[SETTING_CODE] & CODE_DIFF && has_obp)
        text_append(text, text_bytes, "%s, standard pair at OBP+%d",
                    value[SETTING_DIFF_REVERSED] ? ", reversed" : "", value[SETTING_STANDARD_ROW]);
}
