#include "lib/verdict.h"

#include "base/mem.h"
#include "base/units.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

const char *const verdict_names[] = {"pass", "fail", "error", NULL};

static struct value digest_value(uint32_t digest)
{
    char text[16];
    snprintf(text, sizeof text, "%08" PRIx32, digest);
    return value_text(text);
}

static void judge_digest(uint32_t expected, const struct results *results,
                         struct check_result *result)
{
    *result =
        (struct check_result){.id = "digest", .coverage = 1, .expected = digest_value(expected)};
    if (results->has_digest)
        result->measured = digest_value(results->digest);
    if (results->has_digest && results->digest == expected)
        check_say(result, STATUS_PASS, "the decoded codes have CRC-32 %s", result->measured.text);
    else
        check_say(result, STATUS_FAIL,
                  "the decoded codes have CRC-32 %s, not %s: the capture, its settings or the "
                  "decoder have changed",
                  result->measured.text, result->expected.text);
}

static const struct judged_check *find_check(const struct judgement *judgement, const char *id)
{
    for (size_t i = 0; id && i < judgement->check_count; i++)
        if (strcmp(judgement->checks[i].result.id, id) == 0)
            return &judgement->checks[i];
    return NULL;
}

/* A check that runs only on request must not let a demand on it vanish. */
static void add_unrequested(struct judgement *judgement, const struct expectations *expect)
{
    for (size_t i = 0; check_table[i]; i++) {
        const struct check_demand *demand = &expect->checks[i];
        if ((!demand->required && !demand->has_status && !demand->has_lines) ||
            find_check(judgement, check_table[i]->id))
            continue;
        struct check_result *result = &judgement->checks[judgement->check_count++].result;
        *result = (struct check_result){.id = check_table[i]->id};
        check_say(result, STATUS_SKIP, "no option asks for the check that %s",
                  check_table[i]->help);
    }
}

static enum check_ruling rule_on(const struct judged_check *check,
                                 const struct expectations *expect)
{
    const struct check_result *result = &check->result;
    const struct check_demand demand = check->demand;
    const bool is_skip = result->status == STATUS_SKIP || result->unjudged;
    if (demand.required && (is_skip || result->incomplete))
        return RULING_REQUIRED;
    if (demand.has_status && result->status != demand.status &&
        !(is_skip && demand.status == STATUS_SKIP))
        return RULING_UNEXPECTED;
    if (demand.has_lines && result->lines != demand.lines)
        return RULING_OTHER_LINES;
    if (demand.has_status)
        return RULING_BY_STATUS;
    if (expect_allows_follower(expect, result))
        return RULING_FOLLOWER;
    return expect->strict && result->status == STATUS_WARN ? RULING_STRICT : RULING_BY_STATUS;
}

/* Over three in five, so that a bus with one of its two colours unknown falls clearly short. */
static bool has_known_rows(const struct results *results, struct error *cause)
{
    const struct decoder_totals *totals = &results->totals;
    if (5 * (totals->rows - totals->unknown_rows) > 3 * (totals->rows - results->lead_in_rows))
        return true;
    const bool lacks_pair =
        totals->unknown_rows == totals->rows && totals->state.value[SETTING_CODE] & CODE_DIFF;
    return FAIL(cause, "%s of %s rows are unknown, so the capture cannot pass: %s",
                units_count(totals->unknown_rows).text, units_count(totals->rows).text,
                lacks_pair ? "a differential code needs an OBP pulse for its standard pair"
                           : "the bus floats or is x there, or samples were lost");
}

/* For a capture in which nothing failed: whether it holds the evidence for a pass. */
static bool can_pass(const struct judgement *judgement, const struct results *results,
                     struct error *cause)
{
    const struct check_result *objection = NULL;
    bool judged = false;
    for (size_t i = 0; i < judgement->check_count; i++) {
        const struct judged_check *check = &judgement->checks[i];
        const struct check_result *result = &check->result;
        if (result->status == STATUS_SKIP || result->unjudged || result->incomplete)
            continue;
        /* A known-bad capture is not meant to show a working bus. */
        if (check->demand.has_status && result->status != STATUS_PASS)
            return true;
        judged = true;
        objection = result->bars_pass ? result : objection;
    }
    if (objection)
        return FAIL(cause, "the capture shows no working bus, so it cannot pass; see %s",
                    objection->id);
    if (!judged)
        return FAIL(cause, "no check could be judged; each skipped check says what it needs");
    return has_known_rows(results, cause);
}

void judgement_make(struct judgement *judgement, const struct results *results,
                    const struct expectations *expect, const struct error *failure)
{
    size_t count = 0;
    for (; results && count < results->check_count; count++)
        judgement->checks[count].result = results->checks[count];
    judgement->check_count = count;
    if (results)
        add_unrequested(judgement, expect);
    if (results && expect->has_digest)
        judge_digest(expect->digest, results, &judgement->checks[judgement->check_count++].result);

    enum status gravest = STATUS_SKIP;
    for (size_t i = 0; i < judgement->check_count; i++) {
        struct judged_check *check = &judgement->checks[i];
        const enum status status = check->result.status;
        check->demand = expect_demand(expect, check->result.id);
        check->ruling = rule_on(check, expect);
        check->ok = check->ruling == RULING_BY_STATUS
                        ? status != STATUS_FAIL || check->demand.has_status
                        : check->ruling == RULING_FOLLOWER;
        gravest = MAX(gravest, !check->ok              ? STATUS_FAIL
                               : status == STATUS_FAIL ? STATUS_PASS
                                                       : status);
    }
    judgement->whole = !failure;
    judgement->cause = failure ? *failure : (struct error){""};
    if (gravest != STATUS_FAIL && (failure || !can_pass(judgement, results, &judgement->cause)))
        gravest = STATUS_SKIP;
    judgement->status = gravest;
    judgement->verdict = failure || gravest == STATUS_SKIP ? VERDICT_ERROR
                         : gravest == STATUS_FAIL          ? VERDICT_FAIL
                                                           : VERDICT_PASS;
}

bool judged_check_decides_measurement(const struct judged_check *check)
{
    bool decides = check->demand.required;
    for (size_t i = 0; check_table[i]; i++)
        decides |= (check_table[i] == &check_linearity || check_table[i]->is_requested) &&
                   strcmp(check->result.id, check_table[i]->id) == 0;
    return decides;
}

enum verdict judgement_of_measurement(const struct judgement *judgement)
{
    if (!judgement->whole)
        return VERDICT_ERROR;
    for (size_t i = 0; i < judgement->check_count; i++)
        if (!judgement->checks[i].ok && judged_check_decides_measurement(&judgement->checks[i]))
            return VERDICT_FAIL;
    return VERDICT_PASS;
}
