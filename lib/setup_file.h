/* The syntax of a setup file: keys and values with their lines. Knows no option. */
#ifndef LIB_SETUP_FILE_H
#define LIB_SETUP_FILE_H

#include "capture/io/stream.h"

enum { SETUP_FILE_BYTES_MAX = 256 << 10, SETUP_ENTRIES_MAX = 1024 };

struct setup_entry {
    char *section; /* lower case; "" before the first header */
    char *key;     /* lower case, with dashes between its words */
    char *value;   /* without quotes or comment */
    unsigned line;
};

/* All zero: no file. */
struct setup_file {
    char *path;
    struct setup_entry *entries;
    size_t count, capacity;
};

/* Errors name the file and the line. Call setup_file_free() whether or not these worked. */
bool setup_file_read(struct setup_file *file, struct run_context *run, const char *path,
                     struct error *err);
/* Reads the setup file beside `source` into a zeroed `found`, if there is one. */
bool setup_file_find(struct setup_file *found, struct run_context *run, const char *source,
                     struct error *err);
/* Takes over `stream`; `path` is for messages. */
bool setup_file_parse(struct setup_file *file, const char *path, struct stream *stream,
                      struct error *err);
void setup_file_free(struct setup_file *file);

/* Puts the entry's file, line and key before the error, and is false. */
bool setup_file_blame(const struct setup_file *file, const struct setup_entry *entry,
                      struct error *err);

#endif
