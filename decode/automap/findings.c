#include "decode/automap/findings.h"

#include "base/text.h"

#include <stdarg.h>

void sentences_add(struct sentences *sentences, const char *format, ...)
{
    if (sentences->count == FINDINGS_MAX)
        return;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(sentences->items[sentences->count++], FINDING_BYTES, format, arguments);
    va_end(arguments);
}

void findings_append(const struct map_findings *findings, char *text, size_t text_bytes)
{
    text_append(text, text_bytes, "the map was found from the data");
    if (findings->unsure)
        text_append(text, text_bytes, ", which does not decide %s",
                    findings_list_lines(findings->unsure).text);
    text_append(text, text_bytes, ".");
    if (findings->may_hide_dead_line)
        text_append(text, text_bytes,
                    " A channel in it never moves: if that is a dead line, the lines above it may "
                    "be misplaced.");
    for (size_t i = 0; i < findings->faults.count; i++)
        text_append(text, text_bytes, " Suspected fault: %s", findings->faults.items[i]);
}

struct line_list findings_list_lines(unsigned lines)
{
    struct line_list list = {""};
    for (unsigned low = 0; lines >> low; low++) {
        if (!(lines >> low & 1))
            continue;
        text_append(list.text, sizeof list.text, "%sD%u", list.text[0] ? ", " : "", low);
        const unsigned more = (unsigned)__builtin_ctz(~(lines >> low)) - 1;
        low += more;
        if (more)
            text_append(list.text, sizeof list.text, "-D%u", low);
    }
    return list;
}
