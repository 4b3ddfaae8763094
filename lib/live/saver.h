/* Writes stretches to new files on a thread of its own, so that the source is read meanwhile. */
#ifndef LIB_LIVE_SAVER_H
#define LIB_LIVE_SAVER_H

#include "lib/config.h"
#include "lib/live/stretch.h"

#include <limits.h>

/* For failures. Stretches that are asked for by hand do not count. */
enum { SAVER_STRETCHES_MAX = 20 };

/* Tells the user what became of a file. Called from any thread. */
struct watch_listener {
    void (*tell)(void *context, bool is_trouble, const char *text);
    void *context;
};

struct saver;

/* Makes `folder` if it is missing; NULL is the current one. It and `config` must outlive the
 * saver. NULL on failure. */
struct saver *saver_start(const char *folder, const struct config *config,
                          struct watch_listener listener, struct error *err);

/* Takes over the stretch. While the disk is behind, it waits up to `wait_s`, and then drops it. */
void saver_add(struct saver *saver, struct kept_stretch *stretch, double wait_s);

/* Writes all that it was given first. */
void saver_destroy(struct saver *saver);

/* Finds a free name, FOLDER/adcscope-DATE-TIME[-N]ENDING, and claims it by creating the file of
 * that name followed by `suffix`, which may be empty. Returns that file's descriptor, or -1. */
int saver_claim_name(char name[PATH_MAX], const char *folder, time_t when, const char *ending,
                     const char *suffix, struct error *err);

#endif
