/* How one capture is to be read and judged: its setup file, with the caller's options over it. */
#ifndef LIB_CONFIG_H
#define LIB_CONFIG_H

#include "analyze/measure/sensor/frame_stack.h"
#include "lib/expect.h"
#include "lib/gate/rules.h"
#include "lib/setup_file.h"

/* A group of options, and where in struct config it stores. */
struct config_group {
    const struct option_group *options;
    size_t offset;
    bool judges; /* means nothing to a caller that gives no verdict */
};

/* In the order of the help; ends with NULL options. */
extern const struct config_group config_groups[];

struct stated_option {
    const struct option_spec *spec;
    const struct config_group *group;
    const char *text;
};

/* The option of that name, without a text. Its `spec` is NULL if there is none. */
struct stated_option config_find_option(const char *name);

/* What the caller asks for, whatever the capture. Any number of runs can share it. All zero:
 * nothing is stated. Strings are borrowed. */
struct request {
    struct stated_option *options;
    size_t option_count;
    const char *setup_path;  /* takes the place of the setup files beside the captures */
    struct setup_file setup; /* read once, since it may be a pipe */

    /* A setup file may also hold keys that only the caller knows, such as where a report goes:
     * those that it obeys now, and a NULL-ended list of all that it ever does. */
    const struct option_spec *own_specs;
    const struct option_spec *const *known_specs;

    bool judges_nothing;         /* so a capture's own expectations need not be looked for */
    struct baselines *baselines; /* a batch's; NULL: each run reads its own baseline */

    struct run_context *context;
    void (*warn)(const char *file, const char *text); /* may be NULL */
};

/* Adds an option, or fails on an unknown name or a bad value. `text` is NULL for a flag. */
bool request_set(struct request *request, const char *name, const char *text, struct error *err);

/* Reads the setup file at `path`; "none" stands for an empty one. */
bool request_set_setup(struct request *request, const char *path, struct error *err);
void request_free(struct request *request);

/* Whether the entry sets one of the request's `own_specs`. */
bool request_owns(const struct request *request, const struct setup_entry *entry);

struct config {
    struct decoder_options decoder;
    struct analysis_options analysis;
    struct expectations expect;
    struct reference_options reference;
    struct gate_options gate;
    struct frame_selection frames;

    const struct request *request;
    struct setup_file found;    /* the setup file beside the capture, unless the request has one */
    struct setup_file shadowed; /* that file, if the request has: only its [expect] counts */
    char **paths;               /* of inputs that setup files name */
    size_t path_count;
};

/* Finds and reads the setup file of `source`, which may be NULL. Thread-safe.
 * Call config_free() afterwards, whether or not it worked. */
bool config_load(struct config *config, const struct request *request, const char *source,
                 struct error *err);
void config_free(struct config *config);

/* The setup file that was read; its path is NULL if there was none. */
const struct setup_file *config_setup(const struct config *config);

/* Where the option `name` was stated: ORIGIN_OPTION, ORIGIN_SETUP or ORIGIN_DEFAULT. */
enum origin config_origin(const struct config *config, const char *name);

#endif
