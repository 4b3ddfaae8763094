#include "base/ascii.h"

#include <stdint.h>
#include <string.h>

int ascii_compare(const char *a, const char *b)
{
    return ascii_compare_n(a, b, SIZE_MAX);
}

int ascii_compare_n(const char *a, const char *b, size_t length)
{
    for (size_t i = 0; i < length; i++) {
        const int difference = (uint8_t)ascii_lower(a[i]) - (uint8_t)ascii_lower(b[i]);
        if (difference || !a[i])
            return difference;
    }
    return 0;
}

const char *ascii_find(const char *text, const char *word)
{
    for (const size_t length = strlen(word); ascii_compare_n(text, word, length) != 0; text++)
        if (!*text)
            return NULL;
    return text;
}
