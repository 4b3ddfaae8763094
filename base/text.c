#include "base/text.h"

#include "base/ascii.h"
#include "base/mem.h"

#include <ctype.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { SUGGEST_LENGTH_MAX = 48 };

void text_append(char *buffer, size_t buffer_bytes, const char *format, ...)
{
    const size_t used = strlen(buffer);
    va_list args;
    va_start(args, format);
    vsnprintf(buffer + used, buffer_bytes - used, format, args);
    va_end(args);
}

size_t text_utf8_length(const char *text, size_t bytes)
{
    static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
    const uint8_t *at = (const uint8_t *)text;
    if (bytes == 0 || at[0] < 0x80)
        return MIN(bytes, 1);
    const size_t length = at[0] >= 0xF0 ? 4 : at[0] >= 0xE0 ? 3 : 2;
    if (at[0] < 0xC0 || at[0] > 0xF4 || length > bytes)
        return 0;
    uint32_t point = at[0] & (0x7Fu >> length);
    for (size_t i = 1; i < length; i++) {
        if ((at[i] & 0xC0) != 0x80)
            return 0;
        point = point << 6 | (at[i] & 0x3Fu);
    }
    const bool surrogate = point >= 0xD800 && point <= 0xDFFF;
    const bool banned_in_xml = point == 0xFFFE || point == 0xFFFF;
    return point < least[length] || point > 0x10FFFF || surrogate || banned_in_xml ? 0 : length;
}

char *text_printable(const char *text)
{
    size_t left = strlen(text);
    char *copy = mem_zeroed(left + 1, 1);
    char *out = copy;
    while (left) {
        const uint8_t first = (uint8_t)text[0];
        size_t length = text_utf8_length(text, left);
        const bool c1_control = length == 2 && first == 0xC2 && (uint8_t)text[1] < 0xA0;
        if (length == 0 || first < 0x20 || first == 0x7F || c1_control) {
            *out++ = '?';
            length = MAX(length, 1);
        } else {
            memcpy(out, text, length);
            out += length;
        }
        text += length;
        left -= length;
    }
    return copy;
}

char *text_trim(char *text)
{
    while (isspace((unsigned char)*text))
        text++;
    size_t length = strlen(text);
    while (length && isspace((unsigned char)text[length - 1]))
        text[--length] = '\0';
    return text;
}

int text_index(const char *const *list, const char *word)
{
    for (int i = 0; list[i]; i++)
        if (ascii_compare(list[i], word) == 0)
            return i;
    return -1;
}

static bool same_letter(char a, char b)
{
    return ascii_lower(a) == ascii_lower(b);
}

/* Insertions, deletions, replacements and swaps of neighbours each count one. */
static size_t edit_distance(const char *a, size_t a_length, const char *b, size_t b_length)
{
    size_t cost[SUGGEST_LENGTH_MAX + 1][SUGGEST_LENGTH_MAX + 1] = {{0}};
    for (size_t i = 0; i <= a_length; i++) {
        for (size_t j = 0; j <= b_length; j++) {
            size_t best = i + j;
            if (i && j) {
                best = cost[i - 1][j - 1] + !same_letter(a[i - 1], b[j - 1]);
                best = MIN(best, MIN(cost[i - 1][j], cost[i][j - 1]) + 1);
            }
            if (i > 1 && j > 1 && same_letter(a[i - 1], b[j - 2]) &&
                same_letter(a[i - 2], b[j - 1]))
                best = MIN(best, cost[i - 2][j - 2] + 1);
            cost[i][j] = best;
        }
    }
    return cost[a_length][b_length];
}

void text_suggest(struct suggestion *suggestion, const char *candidate)
{
    const size_t typed = strlen(suggestion->typed);
    const size_t length = strlen(candidate);
    if (typed > SUGGEST_LENGTH_MAX || length > SUGGEST_LENGTH_MAX)
        return;
    size_t distance = edit_distance(suggestion->typed, typed, candidate, length);
    if (MIN(typed, length) >= 4 &&
        !ascii_compare_n(suggestion->typed, candidate, MIN(typed, length)))
        distance = MIN(distance, 2);
    if (distance > typed / 3 + 1 || (suggestion->best && distance >= suggestion->distance))
        return;
    suggestion->best = candidate;
    suggestion->distance = distance;
}

void text_print_shell_word(FILE *out, const char *prefix, const char *word)
{
    static const char plain[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
                                "0123456789_-+=.,/:@%";
    fputs(prefix, out);
    if (*word && !word[strspn(word, plain)]) {
        fputs(word, out);
        return;
    }
    /* Bytes that a report cannot show are spelled out, in $'...'. */
    char *printable = text_printable(word);
    const bool spelled = strcmp(printable, word) != 0;
    free(printable);
    fputs(spelled ? "$'" : "'", out);
    for (const unsigned char *at = (const unsigned char *)word; *at; at++) {
        if (spelled && (*at < ' ' || *at > '~' || *at == '\'' || *at == '\\'))
            fprintf(out, "\\%03o", *at);
        else if (*at == '\'')
            fputs("'\\''", out);
        else
            fputc(*at, out);
    }
    fputc('\'', out);
}
