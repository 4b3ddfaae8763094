#include "capture/io/file_name.h"

#include "base/ascii.h"

#include <string.h>

static const char zstd_ending[] = ".zst";

static bool ends_in(const char *name, size_t length, const char *ending, size_t ending_length)
{
    return length >= ending_length &&
           ascii_compare_n(name + length - ending_length, ending, ending_length) == 0;
}

bool file_name_is_zstd(const char *name)
{
    return ends_in(name, strlen(name), zstd_ending, strlen(zstd_ending));
}

size_t file_name_unpacked_length(const char *name)
{
    return strlen(name) - (file_name_is_zstd(name) ? strlen(zstd_ending) : 0);
}

bool file_name_ends_in(const char *name, const char *endings)
{
    const size_t length = file_name_unpacked_length(name);
    for (size_t size; (size = strcspn(endings, " ")); endings += size + (endings[size] == ' '))
        if (ends_in(name, length, endings, size))
            return true;
    return false;
}
