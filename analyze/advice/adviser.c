#include "analyze/advice/adviser.h"

#include "base/mem.h"

#include <stdlib.h>
#include <string.h>

/* How the rows are judged without a remedy. */
struct trial_baseline {
    bool known;
    check_set failed, passed;
};

struct advice_trial {
    struct adviser *adviser;
    const struct stream_params *params;
    const struct results *whole;
    trial_runner *run;
    struct analysis_options options;
    struct results results;
    struct trial_baseline baselines[2]; /* on the kept rows, and on the start of the file */
};

static check_set with_status(const struct results *results, enum status status)
{
    check_set set = 0;
    for (size_t i = 0; i < results->check_count; i++)
        if (results->checks[i].status == status)
            set |= check_bit(check_by_id(results->checks[i].id));
    return set;
}

/* Those that a wrong set-up upsets first, and that cost little. */
static check_set setup_checks(void)
{
    return check_bit(&check_pipeline_delay) | check_bit(&check_clamp_level) |
           check_bit(&check_preblank_code) | check_bit(&check_output_code) |
           check_bit(&check_obp_timing) | check_bit(&check_test_pattern);
}

static check_set causal_checks(void)
{
    check_set set = 0;
    for (size_t i = 0; i < CHECK_COUNT; i++)
        set |= check_table[i]->cause_rank ? check_bit(check_table[i]) : 0;
    return set;
}

static void begin_proposal(const struct advice_trial *trial, const struct remedy *remedy,
                           struct proposal *proposal)
{
    *proposal = (struct proposal){.params = trial->params, .results = trial->whole};
    if (remedy->reopens_source)
        proposal->options = *trial->params->options;
    else
        kept_rows_options(&trial->adviser->kept, trial->params, proposal->map, &proposal->options);
    proposal->options.capture.run = NULL;
    proposal->options.on_wait = NULL;
    proposal->options.threads = 1;
    proposal->options.block_bytes = 0;
}

static bool run(struct advice_trial *trial, const struct remedy *remedy,
                const struct proposal *proposal)
{
    return trial->run(remedy->reopens_source ? trial->options.stored_source : "kept rows",
                      &proposal->options, &trial->options, &trial->results);
}

static struct trial_baseline baseline_for(struct advice_trial *trial, const struct remedy *remedy)
{
    struct trial_baseline *baseline = &trial->baselines[remedy->reopens_source];
    struct proposal unchanged;
    begin_proposal(trial, remedy, &unchanged);
    if (!baseline->known && run(trial, remedy, &unchanged)) {
        baseline->failed = with_status(&trial->results, STATUS_FAIL);
        baseline->passed = with_status(&trial->results, STATUS_PASS);
    }
    baseline->known = true;
    return *baseline;
}

/* A failure must turn into a pass, and a pass stay one: a skip would only mean that the remedy
 * hides the evidence. Only a fault of the clamp may be left, since that does not upset the words.
 */
static bool try_proposal(struct advice_trial *trial, const struct remedy *remedy,
                         const struct proposal *proposal)
{
    struct adviser *adviser = trial->adviser;
    const struct trial_baseline baseline = baseline_for(trial, remedy);
    const check_set before = baseline.failed & adviser->tried_for;
    const check_set wanted = remedy->is_finding ? before : before & check_bit(proposal->check);
    if (!wanted || !run(trial, remedy, proposal))
        return false;
    const check_set after = with_status(&trial->results, STATUS_FAIL);
    const check_set unrelated = check_bit(&check_clamp_level) | check_bit(&check_obp_timing);
    const check_set may_remain = remedy->is_finding ? 0 : before & unrelated;
    const check_set passed = with_status(&trial->results, STATUS_PASS);
    if (after & ~may_remain || !(wanted & passed) || baseline.passed & ~passed & ~causal_checks())
        return false;
    adviser->check = proposal->check;
    adviser->is_finding = remedy->is_finding;
    adviser->cleared = before & ~after;
    memcpy(adviser->advice, proposal->advice, sizeof adviser->advice);
    return true;
}

/* Such a line may spoil the start of blanking, which another delay would only hide. */
static bool has_broken_line(const struct results *results, bool beyond_doubt)
{
    const struct check_result *wiring =
        &results->checks[check_position(results, &check_bus_wiring)];
    const char *kind = wiring->measured.text;
    /* A fault that also puts the output code right has more than the set-up behind it. */
    return wiring->status == STATUS_FAIL && (!beyond_doubt || wiring->doubts_code) &&
           (strstr(kind, "stuck") || strstr(kind, "floating") || strstr(kind, "bridged"));
}

static void try_remedies(struct advice_trial *trial)
{
    for (const struct remedy *remedy = remedies; remedy->propose; remedy++) {
        if ((remedy->reopens_source && !trial->options.stored_source) ||
            has_broken_line(trial->whole, remedy->is_finding))
            continue;
        for (unsigned nth = 0;; nth++) {
            struct proposal proposal;
            begin_proposal(trial, remedy, &proposal);
            if (!remedy->propose(&proposal, nth))
                break;
            if (try_proposal(trial, remedy, &proposal))
                return;
        }
    }
}

/* A wrong set-up shows from the start, so a later failure is not worth a trial. */
static check_set early_failures(const struct kept_rows *kept, const struct results *results)
{
    check_set set = 0;
    for (const struct check_result *result = results->checks;
         result < results->checks + results->check_count; result++)
        if (result->status == STATUS_FAIL && result->first.row < kept->end_row)
            set |= check_bit(check_by_id(result->id));
    return set & (setup_checks() | causal_checks());
}

static void find_remedy(struct adviser *adviser, const struct stream_params *params,
                        const struct analysis_options *options, trial_runner *run_trial,
                        const struct results *results)
{
    struct advice_trial *trial = mem_zeroed(1, sizeof *trial);
    trial->adviser = adviser;
    trial->params = params;
    trial->whole = results;
    trial->run = run_trial;
    trial->options = *options;
    trial->options.is_trial = true;
    trial->options.reference = NULL;
    for (size_t i = 0; i < CHECK_COUNT; i++)
        trial->options.skipped[i] |=
            !((setup_checks() | adviser->tried_for) & check_bit(check_table[i]));
    try_remedies(trial);
    results_free(&trial->results);
    free(trial);
}

/* Packets that cannot be read again allow no trial, so a header is only named as a usual cause. */
static void mention_header(const struct stream_params *params, check_set failures,
                           struct results *results)
{
    const struct packet_stats *packets = &results->totals.capture.packets;
    if (!packets->present || packets->counted || params->options->capture.packets.header_bytes)
        return;
    for (size_t i = 0; i < results->check_count; i++)
        if (failures & check_bit(check_by_id(results->checks[i].id)))
            check_add(&results->checks[i],
                      ". A packet header that is read as samples would do this too: see --header");
}

const struct check *adviser_advise(struct adviser *adviser, const struct stream_params *params,
                                   const struct analysis_options *options, trial_runner *run_trial,
                                   struct results *results)
{
    if (options->is_trial || !(adviser->kept.complete || results->totals.ended))
        return NULL;
    const check_set failures = early_failures(&adviser->kept, results);
    if (failures != adviser->tried_for) {
        adviser->tried_for = failures;
        adviser->check = NULL;
        if (failures)
            find_remedy(adviser, params, options, run_trial, results);
    }
    if (!adviser->check && !options->stored_source)
        mention_header(params, failures, results);
    if (!adviser->check)
        return NULL;
    struct check_result *result = &results->checks[check_position(results, adviser->check)];
    if (adviser->is_finding) {
        *result = (struct check_result){.id = result->id, .coverage = 1};
        check_say(result, STATUS_FAIL, "%s", adviser->advice);
    } else {
        check_add(result, ". %s", adviser->advice);
    }
    return adviser->check;
}
