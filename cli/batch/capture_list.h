/* The captures that a command line names, with folders opened up, in a stable order. */
#ifndef CLI_BATCH_CAPTURE_LIST_H
#define CLI_BATCH_CAPTURE_LIST_H

#include <stdbool.h>
#include <stddef.h>

struct listed_capture {
    char *path;
    const char *name; /* the end of `path` that stays the same when its operand is moved */
    int error;        /* the errno of a folder or link that cannot be followed, else 0 */
};

struct capture_list {
    struct listed_capture *captures;
    size_t count, capacity;
    char **passed_over; /* files in folders that are neither captures nor setup files */
    size_t passed_over_count, passed_over_capacity;
    bool has_folders;
    const char *empty_operand; /* a folder with no capture in it */
    void *folders_seen;
    size_t revisits;
};

/* Adds an operand to a list that began zeroed. A folder's captures follow in byte order of their
 * names, depth first. Hidden files are left out, and a folder is entered once only. */
void capture_list_add(struct capture_list *list, const char *operand);
void capture_list_free(struct capture_list *list);

#endif
