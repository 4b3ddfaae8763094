#include "lib/verdict.h"

#include "base/mem.h"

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
    *result = (struct check_result){.id = "digest", .expected = digest_value(expected)};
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

static bool meets(struct check_demand demand, enum status status)
{
    if (demand.required && status == STATUS_SKIP)
        return false;
    return demand.has_status ? status == demand.status : status != STATUS_FAIL;
}

void judgement_make(struct judgement *judgement, const struct results *results,
                    const struct expectations *expect, const struct error *failure)
{
    size_t count = 0;
    for (; results && count < results->check_count; count++)
        judgement->checks[count].result = results->checks[count];
    if (results && expect->has_digest)
        judge_digest(expect->digest, results, &judgement->checks[count++].result);
    judgement->check_count = count;

    enum status gravest = STATUS_SKIP;
    for (struct judged_check *check = judgement->checks; check < judgement->checks + count;
         check++) {
        const enum status status = check->result.status;
        check->demand = expect_demand(expect, check->result.id);
        check->ok = meets(check->demand, status);
        gravest = MAX(gravest, !check->ok              ? STATUS_FAIL
                               : status == STATUS_FAIL ? STATUS_PASS
                                                       : status);
    }
    judgement->whole = !failure;
    judgement->status = failure && gravest != STATUS_FAIL ? STATUS_SKIP : gravest;
    judgement->verdict = failure || gravest == STATUS_SKIP ? VERDICT_ERROR
                         : gravest == STATUS_FAIL          ? VERDICT_FAIL
                                                           : VERDICT_PASS;
    judgement->cause = failure ? *failure : (struct error){""};
    if (!failure && gravest == STATUS_SKIP)
        error_set(&judgement->cause,
                  "no check could be judged; each skipped check says what it needs");
}

enum verdict judgement_of_measurement(const struct judgement *judgement)
{
    if (!judgement->whole)
        return VERDICT_ERROR;
    for (size_t i = 0; i < judgement->check_count; i++) {
        const struct judged_check *check = &judgement->checks[i];
        if (!check->ok &&
            (check->demand.required || strcmp(check->result.id, check_linearity.id) == 0))
            return VERDICT_FAIL;
    }
    return VERDICT_PASS;
}
