/* Options, whether typed or read from a setup file. Each group is one table. */
#ifndef BASE_OPTION_H
#define BASE_OPTION_H

#include "base/error.h"
#include "base/origin.h"

#include <stddef.h>
#include <stdint.h>

/* Parsers store into `target`, the group's struct plus the option's offset. `text` outlives the
 * target, and is "yes" or "no" for a flag. Errors give the cause; the caller adds the place. */
typedef bool option_parser(void *target, const char *text, enum origin from, struct error *err);

struct option_spec {
    const char *name;     /* without the dashes; also the setup file's key */
    const char *argument; /* as the help shows it; NULL for a flag. The shell completes a|b|c. */
    const char *help;
    option_parser *parse;
    size_t offset;
    char letter;       /* its short form, or 0 */
    bool adds_to_list; /* so a setup file may repeat its key */
    /* Such an option is never taken from a setup file that was merely found beside a capture. */
    bool writes_file;
    bool reads_file; /* in a setup file, the path may be relative to that file */
};

struct option_group {
    const char *title;
    const struct option_spec *specs; /* ends with a NULL name */
};

option_parser option_flag;       /* bool */
option_parser option_text;       /* const char * */
option_parser option_unsigned;   /* unsigned */
option_parser option_u64;        /* uint64_t; also takes "1M" */
option_parser option_count;      /* the same, above 0 */
option_parser option_number;     /* double */
option_parser option_hz;         /* double */
option_parser option_seconds;    /* double */
option_parser option_duration;   /* the same, above 0 */
option_parser option_edge;       /* bool: falling */
option_parser option_byte_order; /* bool: big-endian */

extern const char *const option_edge_names[];

/* For writing parsers. `names` ends with NULL; a near miss gets a suggestion. */
bool option_choose(const char *text, const char *const *names, int *index, struct error *err);
bool option_in_range(const char *text, int64_t min, int64_t max, int64_t *value, struct error *err);

/* The option of that name in `specs`, which may be NULL. */
const struct option_spec *option_find(const struct option_spec *specs, const char *name);

/* Parses `text` into the struct that the option's group fills. A flag takes on, true, 1 too. */
bool option_apply(const struct option_spec *spec, void *group_struct, const char *text,
                  enum origin from, struct error *err);

#endif
