/* The list of channels that a reader builds from a file's header. */
#ifndef CAPTURE_FORMATS_SIGNAL_LIST_H
#define CAPTURE_FORMATS_SIGNAL_LIST_H

#include "capture/types.h"

enum {
    SIGNALS_MAX = 500000,
    SIGNAL_NAMES_BYTES_MAX = 64 << 20, /* all names together */
};

/* All zero is an empty list. */
struct signal_list {
    struct capture_signal *items;
    size_t count;
    size_t capacity;
    size_t name_bytes;
};

/* Copies `signal` and its name, which may be in a legacy code page. Fails past the limits. */
bool signal_list_add(struct signal_list *list, struct capture_signal signal, struct error *err);

/* Adds single lines named "0", "1", ..., at most CAPTURE_LINES_MAX. */
void signal_list_add_numbered(struct signal_list *list, unsigned count);

/* Points `info` at the list, once it is complete. */
void signal_list_publish(const struct signal_list *list, struct capture_info *info);
void signal_list_free(struct signal_list *list);

#endif
