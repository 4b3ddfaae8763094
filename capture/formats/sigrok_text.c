/* A line is matched backwards from its end, since samples may run up to its first letter. */
#include "capture/formats/sigrok_text.h"

#include "base/mem.h"

#include <stdlib.h>
#include <string.h>

/* The text that has not been matched yet. */
struct line_cursor {
    const uint8_t *start, *end;
};

static bool take_text(struct line_cursor *cursor, const char *text)
{
    const size_t length = strlen(text);
    if ((size_t)(cursor->end - cursor->start) < length ||
        memcmp(cursor->end - length, text, length) != 0)
        return false;
    cursor->end -= length;
    return true;
}

static bool take_any(struct line_cursor *cursor, const char *const *texts)
{
    while (*texts && !take_text(cursor, *texts))
        texts++;
    return *texts != NULL;
}

static bool take_digits(struct line_cursor *cursor)
{
    const uint8_t *last = cursor->end;
    while (cursor->end > cursor->start && cursor->end[-1] >= '0' && cursor->end[-1] <= '9')
        cursor->end--;
    return cursor->end < last;
}

/* ": -160.0 mV DC" */
static bool take_reading(struct line_cursor *cursor)
{
    static const char *const flags[] = {" DC", " AC", " RMS", NULL};
    static const char *const prefixes[] = {"m", "\u00b5", "u", "n", "k", NULL};
    while (take_any(cursor, flags)) {
    }
    if (!take_text(cursor, "V"))
        return false;
    take_any(cursor, prefixes);
    if (!take_text(cursor, " ") || !take_digits(cursor) ||
        (take_text(cursor, ".") && !take_digits(cursor)))
        return false;
    take_text(cursor, "-");
    return take_text(cursor, ": ");
}

static bool take_line(struct line_cursor *cursor, struct sigrok_line *line)
{
    static const char *const frames[] = {"FRAME-BEGIN", "FRAME-END", NULL};
    static const char *const channels[] = {"A", "CH", NULL};
    take_text(cursor, "\r");
    if (take_any(cursor, frames)) {
        line->kind = SIGROK_FRAME;
        return true;
    }
    if (take_digits(cursor)) {
        const char *number = (const char *)cursor->end;
        if (!take_text(cursor, "META samplerate: "))
            return false;
        line->kind = SIGROK_META;
        line->rate_hz = (double)strtoull(number, NULL, 10);
        return true;
    }
    if (!take_reading(cursor))
        return false;
    line->kind =
        take_digits(cursor) && take_any(cursor, channels) ? SIGROK_ANALOG : SIGROK_NAMED_ANALOG;
    return true;
}

bool sigrok_line_find(const uint8_t *bytes, size_t count, struct sigrok_line *line)
{
    const uint8_t *const end = bytes + count;
    for (const uint8_t *at = bytes; (at = memchr(at, '\n', (size_t)(end - at))); at++) {
        /* Where a byte of the bus rests at 0x0A, this has to be quick. */
        if (at == bytes || !at[-1] || !strchr("NDCSV\r0123456789", at[-1]))
            continue;
        struct line_cursor cursor = {at - MIN(at - bytes, SIGROK_LINE_BYTES_MAX - 1), at};
        if (take_line(&cursor, line)) {
            line->start = (size_t)(cursor.end - bytes);
            line->end = (size_t)(at + 1 - bytes);
            return true;
        }
    }
    return false;
}
