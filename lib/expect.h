/* What the user demands of the checks: --require, --strict, --skip and a setup file's [expect]. */
#ifndef LIB_EXPECT_H
#define LIB_EXPECT_H

#include "base/text.h"
#include "lib/options/groups.h"

struct check_demand {
    bool required; /* a skip fails */
    bool has_status;
    enum status status; /* any other fails */
    bool has_lines;
    uint16_t lines; /* the check must name these data lines and no other */
};

/* All zero: any check may be skipped, and none may fail. */
struct expectations {
    struct check_demand checks[CHECK_COUNT]; /* in the order of check_table */
    bool skipped[CHECK_COUNT];
    bool strict;           /* a warning fails, unless it is expected */
    bool allows_followers; /* a failure that follows from an expected one passes */
    bool has_digest;
    uint32_t digest;
};

/* Both fill a struct expectations. */
extern const struct option_group options_verdict, options_strictness;

/* Whether `key` belongs under [expect]. Offers each such key to `near`, if that is given. */
bool expect_knows(const char *key, struct suggestion *near);

/* Takes one line of [expect], whose key is known. */
bool expect_state(struct expectations *expect, const char *key, const char *text,
                  struct error *err);

struct check_demand expect_demand(const struct expectations *expect, const char *id);

/* Whether the result is a failure that passes because it follows from an expected one. */
bool expect_allows_follower(const struct expectations *expect, const struct check_result *result);

#endif
