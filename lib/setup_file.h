/* The syntax of a setup file: keys and values with their lines. Knows no option. */
#ifndef LIB_SETUP_FILE_H
#define LIB_SETUP_FILE_H

#include "capture/io/stream.h"

enum { SETUP_FILE_BYTES_MAX = 256 << 10, SETUP_ENTRIES_MAX = 1024, SETUP_INCLUDES_MAX = 64 };

struct setup_entry {
    char *section;    /* lower case; "" before the first header */
    char *key;        /* lower case, with dashes between its words */
    char *value;      /* without quotes or comment */
    const char *path; /* of the file that it stands in */
    unsigned line;
};

/* One of the files that were read. */
struct setup_part {
    char *path;
    dev_t device; /* these two are 0 for standard input */
    ino_t inode;
    bool is_open;        /* its includes are still being read */
    unsigned stray_line; /* a key stands after a heading in this line, and is not read; or 0 */
};

/* All zero: no file. The entries of an included file come before those that include it. */
struct setup_file {
    const char *path;
    struct setup_part parts[1 + SETUP_INCLUDES_MAX]; /* the file itself comes first */
    size_t part_count;
    struct setup_entry *entries;
    size_t count, capacity;
};

/* Errors name the file and the line. Call setup_file_free() whether or not these worked. */
bool setup_file_read(struct setup_file *file, struct run_context *run, const char *path,
                     struct error *err);
/* Reads the setup file beside `source` into a zeroed `found`, if there is one. */
bool setup_file_find(struct setup_file *found, struct run_context *run, const char *source,
                     struct error *err);
/* Takes over `stream`; `path` is for messages. Leaves `include` as an entry. */
bool setup_file_parse(struct setup_file *file, const char *path, struct stream *stream,
                      struct error *err);
void setup_file_free(struct setup_file *file);

/* Whether `file` is `other`'s own file, or includes it. */
bool setup_file_contains(const struct setup_file *file, const struct setup_file *other);

/* The entry's value as a path, taken as relative to the file that it stands in. Free it. */
char *setup_entry_path(const struct setup_entry *entry);

/* Puts the entry's file, line and key before the error, and is false. */
bool setup_entry_blame(const struct setup_entry *entry, struct error *err);

#endif
