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

/* Sets the flag of each check in a list of ids. */
static bool parse_ids(void *target, const char *text, enum origin from, struct error *err)
{
    (void)from;
    bool *named = target;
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
        named[index] = true;
    }
    free(list);
    return ok;
}

static bool parse_require(void *target, const char *text, enum origin from, struct error *err)
{
    struct expectations *expect = target;
    bool named[CHECK_COUNT] = {false};
    const bool ok = parse_ids(named, text, from, err);
    for (size_t i = 0; i < CHECK_COUNT; i++)
        expect->checks[i].required |= named[i];
    return ok;
}

static const struct option_spec verdict_specs[] = {
    {"require", "ID,...", "fail if one of these checks is skipped; may be repeated", parse_require,
     .offset = 0, .adds_to_list = true},
    {0},
};

static const struct option_spec strictness_specs[] = {
    {"strict", NULL, "fail on a warning too", option_flag,
     .offset = offsetof(struct expectations, strict)},
    {"skip", "ID,...", "do not run these checks; may be repeated", parse_ids,
     .offset = offsetof(struct expectations, skipped), .adds_to_list = true},
    {0},
};

const struct option_group options_verdict = {"verdict", verdict_specs};
const struct option_group options_strictness = {NULL, strictness_specs};

/* The check of a key such as "bus-wiring.lines", or -1. */
static int lines_check_index(const char *key)
{
    char id[32];
    int end = 0;
    return sscanf(key, "%31[^.].lines%n", id, &end) == 1 && end && !key[end] ? check_index(id) : -1;
}

bool expect_knows(const char *key, struct suggestion *near)
{
    static const char *const other_keys[] = {"digest", "follows", "bus-wiring.lines", NULL};
    for (size_t i = 0; near && other_keys[i]; i++)
        text_suggest(near, other_keys[i]);
    for (size_t i = 0; near && check_table[i]; i++)
        text_suggest(near, check_table[i]->id);
    return text_index(other_keys, key) >= 0 || check_index(key) >= 0 || lines_check_index(key) >= 0;
}

static bool state_lines(struct check_demand *demand, const char *text, struct error *err)
{
    demand->has_lines = true;
    demand->lines = 0;
    if (ascii_compare(text, "none") == 0)
        return true;
    const char *at = text;
    do {
        char *end = NULL;
        const bool is_name = ascii_upper(*at) == 'D' && strspn(at + 1, "0123456789");
        const unsigned long line = is_name ? strtoul(at + 1, &end, 10) : BUS_BITS_MAX;
        if (line >= BUS_BITS_MAX)
            return FAIL(err, "'%s' is neither none nor a list of data lines such as D5, D6", text);
        demand->lines |= (uint16_t)(1U << line);
        at = end + strspn(end, ", \t");
    } while (*at);
    return true;
}

static bool state_follows(struct expectations *expect, const char *text, struct error *err)
{
    static const char *const names[] = {"fail", "allow", NULL};
    int index;
    if (!option_choose(text, names, &index, err))
        return false;
    expect->allows_followers = index == 1;
    return true;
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
    if (lines_check_index(key) >= 0)
        return state_lines(&expect->checks[lines_check_index(key)], text, err);
    if (strcmp(key, "follows") == 0)
        return state_follows(expect, text, err);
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
    struct check_demand demand = index < 0 ? (struct check_demand){0} : expect->checks[index];
    /* To pin the lines at fault is to expect the fault. */
    if (demand.lines && !demand.has_status) {
        demand.has_status = true;
        demand.status = STATUS_FAIL;
    }
    return demand;
}

bool expect_allows_follower(const struct expectations *expect, const struct check_result *result)
{
    if (!expect->allows_followers || !result->follows)
        return false;
    const struct check_demand of_cause = expect_demand(expect, result->follows);
    return of_cause.has_status && of_cause.status == STATUS_FAIL;
}
