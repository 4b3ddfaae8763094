/* What the user demands of the checks: --require, and a setup file's [expect] section. */
#ifndef LIB_EXPECT_H
#define LIB_EXPECT_H

#include "base/text.h"
#include "lib/options/groups.h"

struct check_demand {
    bool required; /* a skip fails */
    bool has_status;
    enum status status; /* any other fails */
};

/* All zero: any check may be skipped, and none may fail. */
struct expectations {
    struct check_demand checks[CHECK_COUNT]; /* in the order of check_table */
    bool has_digest;
    uint32_t digest;
};

extern const struct option_group options_verdict; /* struct expectations */

/* Whether `key` is a check's id or "digest". Offers each of those to `near`, if that is given. */
bool expect_knows(const char *key, struct suggestion *near);

/* Takes one line of [expect], whose key is known. */
bool expect_state(struct expectations *expect, const char *key, const char *text,
                  struct error *err);

struct check_demand expect_demand(const struct expectations *expect, const char *id);

#endif
