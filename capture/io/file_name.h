/* What a file's name says about it. Letter case is ignored. */
#ifndef IO_FILE_NAME_H
#define IO_FILE_NAME_H

#include <stdbool.h>
#include <stddef.h>

bool file_name_is_zstd(const char *name);

/* The length of `name` without a last ".zst". */
size_t file_name_unpacked_length(const char *name);

/* Whether `name`, less a last ".zst", ends in one of the space-separated `endings`. */
bool file_name_ends_in(const char *name, const char *endings);

#endif
