#include "analyze/wiring/rank.h"

#include "base/mem.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { ROUND_RUNS_MAX = 512 };

static const struct {
    size_t runs, survivors;
} rounds[] = {{8, 128}, {32, 32}, {128, 12}, {ROUND_RUNS_MAX, 6}};

/* To refute a fault takes odds of 256 to 1, after the signal has given up three standard errors
 * and what one odd edge is worth. */
static const double refuted_bits = 8, chance_sigmas = 3, edge_bits = 24, early_bits_per_run = 4;

static bool is_worth_trying(const struct evidence *evidence, const struct hypothesis *base,
                            struct wiring_fault fault)
{
    const unsigned bits = evidence->chip->bits;
    /* A line that flickers is hard evidence, and so is explained first. */
    const uint16_t flickering =
        (evidence->blank.flickering | evidence->test.flickering) & ~hypothesis_lines(base, bits);
    if (flickering && !evidence->usual)
        return fault.kind == WIRING_FLOATING && fault.lines & flickering;
    /* A late line only moves edges, so in a window or beside another fault it would just
     * soak up the model's errors. */
    if ((fault.kind == WIRING_LAGGING && (base->fault_count || evidence->usual)) ||
        hypothesis_lines_of_kind(base, WIRING_LAGGING))
        return false;
    /* An inverted top line is MINV, word for word. */
    const bool is_minv =
        fault.kind == WIRING_INVERTED && fault.lines >> (bits - 1) && evidence->chip->has_inversion;
    return !is_minv && evidence_admits(evidence, fault);
}

void candidates_add(struct candidates *list, const struct evidence *evidence,
                    const struct score *base, enum scope scope)
{
    struct wiring_fault faults[WIRING_FAULTS_MAX];
    const size_t count = wiring_fault_list(evidence->chip->bits, faults);
    for (size_t i = 0; i < count; i++) {
        struct score score = *base;
        if ((scope == SCOPE_LOSSY && !wiring_loses_bits(faults[i].kind)) ||
            !is_worth_trying(evidence, &base->hypothesis, faults[i]) ||
            !hypothesis_add(&score.hypothesis, faults[i], evidence->chip->bits))
            continue;
        if (scope == SCOPE_RIGHT_LEVELS) {
            score_weigh(&score, evidence, 0, NULL);
            if (!score_has_right_levels(&score))
                continue;
        }
        list->scores = mem_reserve(list->scores, &list->capacity, list->count + 1, sizeof score);
        list->scores[list->count++] = score;
    }
}

/* Ties are broken, so that the order does not depend on the C library. */
static int by_total(const void *a, const void *b)
{
    const struct score *one = a, *other = b;
    const double more = score_total(one) - score_total(other);
    if (more != 0)
        return more > 0 ? 1 : -1;
    const struct hypothesis *x = &one->hypothesis, *y = &other->hypothesis;
    int order = x->code != y->code ? (int)x->code - (int)y->code : (int)x->invert - (int)y->invert;
    order = order ? order : (int)x->fault_count - (int)y->fault_count;
    for (unsigned i = 0; !order && i < x->fault_count; i++)
        order = x->faults[i].kind != y->faults[i].kind
                    ? (int)x->faults[i].kind - (int)y->faults[i].kind
                    : x->faults[i].lines - y->faults[i].lines;
    return order;
}

void scores_sort(struct score *scores, size_t count)
{
    if (count)
        qsort(scores, count, sizeof *scores, by_total);
}

/* Whether the words are clearly less likely under `score` than under `base`. The runs that favour
 * it show how much of the difference may be chance. */
static bool is_refuted(const struct score *score, const float *run_bits, const struct score *base,
                       const float *base_bits, size_t run_count)
{
    double against = 0;
    for (size_t n = 0; n < run_count; n++) {
        const double gain = fmax(base_bits[n] - run_bits[n], 0);
        against += gain * gain;
    }
    /* A few runs may happen to hold only edges, which a wrong order of lines can lower. */
    const double few_runs_bits =
        run_count <= rounds[1].runs ? early_bits_per_run * (double)run_count : 0;
    const double loss = score->signal_bits - base->signal_bits,
                 chance = chance_sigmas * sqrt(2 * against) + few_runs_bits;
    const double hard_loss = score_hard_bits(score) - score_hard_bits(base);
    if (hard_loss < -ORDERLY_BITS)
        return false;
    if ((score_is_orderly(base) && (hard_loss > ORDERLY_BITS || score->lanes.astray)) ||
        (base->clips && !score->clips))
        return true;
    const double signal = loss > 0 ? fmax(loss - chance - edge_bits, 0) : fmin(loss + edge_bits, 0);
    return signal + hard_loss >= refuted_bits;
}

static void doubt(struct candidates *list, const struct evidence *evidence,
                  const struct score *score)
{
    const struct hypothesis *hypothesis = &score->hypothesis;
    list->doubted |= hypothesis_lines(hypothesis, evidence->chip->bits);
    list->may_be_shifted |= hypothesis->fault_count && wiring_is_shift(hypothesis->faults[0].kind);
}

/* The model is only roughly true of a picture, and may favour a wrong fault by hundreds of bits. So
 * up to half of the places go to the best of those that fit the hard evidence best, each on other
 * lines. */
static void promote_orderly(struct candidates *list, size_t count)
{
    struct score *scores = list->scores;
    double least = INFINITY;
    for (size_t i = 0; i < count; i++)
        least = fmin(least, score_exact_bits(&scores[i]));
    for (size_t i = 0, promoted = 0; i < count && promoted < list->count / 2; i++) {
        if (score_exact_bits(&scores[i]) > least + TIE_BITS)
            continue;
        const struct score score = scores[i];
        bool is_new = true;
        for (size_t k = 0; k < promoted; k++)
            is_new &= score.hypothesis.code != scores[k].hypothesis.code ||
                      hypothesis_lines(&score.hypothesis, BUS_BITS_MAX) !=
                          hypothesis_lines(&scores[k].hypothesis, BUS_BITS_MAX);
        if (!is_new)
            continue;
        memmove(scores + promoted + 1, scores + promoted, (i - promoted) * sizeof score);
        scores[promoted++] = score;
    }
}

/* Gives all candidates of a code the model that suits the best of them. */
static void follow_leaders(struct candidates *list, const struct evidence *evidence)
{
    const struct score *leaders[CODE_COUNT] = {0};
    for (struct score *score = list->scores; score < list->scores + list->count; score++) {
        const struct score **leader = &leaders[score->hypothesis.code];
        if (!*leader)
            score_fit(score, evidence, 1);
        *leader = *leader ? *leader : score;
        score->model = (*leader)->model;
    }
}

void candidates_rank(struct candidates *list, const struct evidence *evidence, struct score base,
                     bool is_blind)
{
    /* A sound bus that the hard evidence rules out refutes nothing. */
    const bool refutes = !is_blind || score_is_orderly(&base);
    float base_bits[ROUND_RUNS_MAX], run_bits[ROUND_RUNS_MAX];
    for (size_t round = 0; round < COUNT_OF(rounds) && list->count; round++) {
        const size_t runs = rounds[round].runs;
        size_t kept = 0;
        score_weigh(&base, evidence, runs, &(struct signal_detail){.run_bits = base_bits});
        for (struct score *score = list->scores; score < list->scores + list->count; score++) {
            score_weigh(score, evidence, runs, &(struct signal_detail){.run_bits = run_bits});
            /* Few rows may show a stuck line, and the early rounds may have none of them. */
            const struct hypothesis *own = &score->hypothesis;
            const bool waits = runs < ROUND_RUNS_MAX && own->fault_count == 1 &&
                               own->code == base.hypothesis.code &&
                               wiring_is_stuck(own->faults[0].kind);
            if (!refutes || waits ||
                !is_refuted(score, run_bits, &base, base_bits, MIN(runs, evidence->run_count)))
                list->scores[kept++] = *score;
        }
        scores_sort(list->scores, kept);
        list->count = MIN(kept, rounds[round].survivors);
        promote_orderly(list, kept);
        for (size_t i = list->count; i < kept; i++)
            doubt(list, evidence, &list->scores[i]);
        if (is_blind && round < 2)
            follow_leaders(list, evidence);
    }
    for (size_t i = 0; i < list->count; i++)
        doubt(list, evidence, &list->scores[i]);
    scores_sort(list->scores, list->count);
}
