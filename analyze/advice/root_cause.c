#include "analyze/advice/root_cause.h"

#include <string.h>

static bool may_be_cause(const struct check_result *result)
{
    return result->status == STATUS_FAIL ? !result->spares_codes : result->may_spoil_codes;
}

/* Marks the failures among `checks`, and returns whether there was one. They keep their finding,
 * which is their first sentence, and lose their advice. */
static bool mark_followers(struct results *results, const struct check *cause, check_set checks)
{
    bool any = false;
    for (struct check_result *result = results->checks;
         result < results->checks + results->check_count; result++) {
        if (result->status != STATUS_FAIL || result->id == cause->id ||
            !(checks & check_bit(check_by_id(result->id))))
            continue;
        char *advice = strstr(result->message, ". ");
        if (advice)
            *advice = '\0';
        result->follows = cause->id;
        result->repair_map[0] = '\0';
        any = true;
    }
    return any;
}

/* A diagnosis of the codes means nothing once they are known to be misread. Nor does a pass, if
 * they are misread `throughout`. */
static void withdraw_diagnoses(struct results *results, const struct check *cause, bool throughout)
{
    for (struct check_result *result = results->checks;
         result < results->checks + results->check_count; result++) {
        const struct check *check = check_by_id(result->id);
        if (!check->reads_codes || !check->cause_rank)
            continue;
        if (result->follows) {
            check_say(result, STATUS_FAIL, "the data makes no sense as it is being read");
            result->measured = (struct value){0};
            result->lines = 0;
        } else if (throughout && result->status < STATUS_FAIL) {
            *result = (struct check_result){.id = result->id, .expected = result->expected};
            check_say(result, STATUS_SKIP, "the codes are misread: put %s right first", cause->id);
        }
    }
}

static void move_first(struct results *results, const struct check *check)
{
    const size_t position = check_position(results, check);
    const struct check_result result = results->checks[position];
    memmove(results->checks + 1, results->checks, position * sizeof result);
    results->checks[0] = result;
}

static bool find_by_rank(struct results *results)
{
    check_set readers = 0;
    for (size_t i = 0; i < CHECK_COUNT; i++)
        readers |= check_table[i]->reads_codes ? check_bit(check_table[i]) : 0;
    /* Light in the window is told from the codes. */
    if (results->checks[check_position(results, &check_obp_timing)].misplaces_black)
        readers |= check_bit(&check_obp_timing);
    for (enum cause_rank rank = CAUSE_SETUP; rank > CAUSE_NONE; rank--) {
        for (struct check_result *result = results->checks;
             result < results->checks + results->check_count; result++) {
            const struct check *check = check_by_id(result->id);
            if (check->cause_rank != rank || !may_be_cause(result))
                continue;
            if (!mark_followers(results, check, readers) && result->status != STATUS_FAIL)
                continue;
            result->status = STATUS_FAIL;
            if (rank == CAUSE_SETUP || result->doubts_code)
                withdraw_diagnoses(results, check, true);
            move_first(results, check);
            return true;
        }
    }
    return false;
}

void root_cause_find(struct results *results, const struct check *proven, check_set cleared)
{
    if (proven) {
        mark_followers(results, proven, cleared);
        withdraw_diagnoses(results, proven,
                           proven->cause_rank == CAUSE_SETUP &&
                               may_be_cause(&results->checks[check_position(results, proven)]));
        move_first(results, proven);
    } else if (!find_by_rank(results) &&
               results->checks[check_position(results, &check_obp_timing)].misplaces_black &&
               mark_followers(results, &check_obp_timing, check_bit(&check_clamp_level))) {
        move_first(results, &check_obp_timing);
    }
}
