/* Finding a capture's lines by the names and numbers that people type. */
#ifndef DECODE_PINMAP_CHANNEL_NAMES_H
#define DECODE_PINMAP_CHANNEL_NAMES_H

#include "capture/capture.h"

enum { LINE_LIST_MAX = 64 };

enum lookup { LOOKUP_NONE, LOOKUP_FOUND, LOOKUP_BAD /* the error is set */ };

/* Least significant first. `count` may exceed what `lines` holds. */
struct bus_lines {
    struct capture_line lines[LINE_LIST_MAX];
    size_t count;
    bool exact;     /* the user spelt out each line, so none may be dropped */
    bool lacks_one; /* a range was not found, for want of the number `missing` */
    uint32_t missing;
};

/* A signal by name: whatever its case and scopes, the outermost first. */
enum lookup channel_find_signal(const struct capture_info *info, const char *name, uint32_t *signal,
                                struct error *err);

/* One line: a name, a vector's bit ("d[3]"), or else a number. */
enum lookup channel_find_line(const struct capture_info *info, const char *text,
                              struct capture_line *line, struct error *err);

/* A bus: a vector, a slice ("d[15:4]"), the stem of numbered names, or a range ("0-11", "A7-A0").
 */
enum lookup channel_find_bus(const struct capture_info *info, const char *text,
                             struct bus_lines *bus, struct error *err);

/* The only vector of `width` lines (0: of any width that a bus can have). */
bool channel_only_vector(const struct capture_info *info, unsigned width, struct bus_lines *bus);

/* The number that the file gives one of a vector's bits. */
int32_t channel_index_of(const struct capture_signal *vector, uint32_t bit);

/* Appends a near miss for `typed` (which may be NULL), or else the first few names. */
void channel_append_hint(const struct capture_info *info, const char *typed, struct error *err);

#endif
