/* What the user demands of the checks: --require, and a setup file's [expect] section. */
#include "lib/expect.h"

#include "base/ascii.h"
#include "base/mem.h"

#include <stdlib.h>
#include <string.h>

enum { DIGEST_DIGITS = 8 };

static int check_index(const char *id)
{
    for (int i = 0; check_table[i]; i++)
        if (strcmp(check_table[i]->id, id) == 0)
            return i;
    return -1;
}

static bool parse_require(void *target, const char *text, enum origin from, struct error *err)
{
    (void)from;
    struct expectations *expect = target;
    char *list = mem_strdup(text);
    for (char *at = strchr(list, '_'); at; at = strchr(at, '_'))
        *at = '-';
    bool ok = FAIL(err, "names no check");
    char *rest = list;
    for (char *id; (id = strtok_r(rest, ", \t", &rest));) {
        int index;
        ok = check_choose(id, &index, err);
        if (!ok)
            break;
        expect->checks[index].required = true;
    }
    free(list);
    return ok;
}

static const struct option_spec specs[] = {
    {"require", "ID,...", "fail if one of these checks is skipped; may be repeated", parse_require,
     .offset = 0, .adds_to_list = true},
    {0},
};

const struct option_group options_verdict = {"verdict", specs};

bool expect_knows(const char *key, struct suggestion *near)
{
    if (near) {
        text_suggest(near, "digest");
        for (size_t i = 0; check_table[i]; i++)
            text_suggest(near, check_table[i]->id);
    }
    return strcmp(key, "digest") == 0 || check_index(key) >= 0;
}

static bool state_digest(struct expectations *expect, const char *text, struct error *err)
{
    const char *digits = ascii_compare_n(text, "0x", 2) == 0 ? text + 2 : text;
    if (strlen(digits) != DIGEST_DIGITS || digits[strspn(digits, "0123456789abcdefABCDEF")])
        return FAIL(err, "'%s' is not eight hex digits, as verify --digest prints them", text);
    expect->has_digest = true;
    expect->digest = (uint32_t)strtoul(digits, NULL, 16);
    return true;
}

bool expect_state(struct expectations *expect, const char *key, const char *text, struct error *err)
{
    const int index = check_index(key);
    if (index < 0)
        return state_digest(expect, text, err);
    int status;
    if (!option_choose(text, status_names, &status, err))
        return false;
    expect->checks[index].has_status = true;
    expect->checks[index].status = (enum status)status;
    return true;
}

struct check_demand expect_demand(const struct expectations *expect, const char *id)
{
    const int index = check_index(id);
    return index < 0 ? (struct check_demand){0} : expect->checks[index];
}
