#include "analyze/wiring/search.h"

#include "analyze/wiring/compare.h"
#include "analyze/wiring/rank.h"
#include "base/mem.h"

#include <math.h>
#include <stdlib.h>

enum {
    CODINGS_MAX = CODE_COUNT * INVERT_COUNT,
    CODING_RUNS = 128, /* rank the codings of a sound bus */
    CODING_FINALISTS = 3,
    REFIT_RUNS = 32,
    SUSPECTS = 2, /* of the faults that come nearest, on a bus that looks healthy */
    REPLACEMENTS_MAX = 4,
};

static const double suspect_bits = 16; /* half of what any claim needs */
static const double refit_bits = 100;  /* a model that gains less has only fitted the runs tried */

struct search {
    const struct evidence *evidence;
    struct score codings[CODINGS_MAX]; /* a sound bus under each, the best first */
    size_t coding_count;
};

static struct score fitted(const struct evidence *evidence, struct hypothesis hypothesis)
{
    struct score score = {.hypothesis = hypothesis,
                          .model = signal_model_start(evidence->chip->bits)};
    score_fit(&score, evidence, 2);
    return score;
}

/* Returns the best coding of a sound bus. The signal alone does not outweigh right levels. */
static struct score list_codings(struct search *search, const struct score *in_use)
{
    const struct evidence *evidence = search->evidence;
    struct score *codings = search->codings;
    const struct hypothesis set = in_use->hypothesis;
    for (enum output_code code = 0; code < CODE_COUNT; code++) {
        /* Without blanking, a lost bit can make any signal pass for differences. */
        const bool is_open = evidence->chip->has_coder && !evidence->usual &&
                             (evidence->blank.rows || set.code & CODE_DIFF || !(code & CODE_DIFF));
        if (code != set.code && !is_open)
            continue;
        struct score score =
            code == set.code ? *in_use : fitted(evidence, (struct hypothesis){.code = code});
        for (enum inversion invert = 0; invert < INVERT_COUNT; invert++) {
            if (invert != set.invert && (!evidence->chip->has_inversion || evidence->usual))
                continue;
            score.hypothesis.invert = invert;
            score_weigh(&score, evidence, CODING_RUNS, NULL);
            codings[search->coding_count++] = score;
        }
    }
    scores_sort(codings, search->coding_count);
    size_t best = 0;
    for (size_t i = 0; i < MIN(search->coding_count, CODING_FINALISTS); i++) {
        score_weigh(&codings[i], evidence, SIZE_MAX, NULL);
        if (i && compare_lead(evidence, &codings[i], &codings[best], TIE_BITS) > 0)
            best = i;
    }
    return score_has_right_levels(in_use) && !in_use->lanes.astray &&
                   !score_has_right_levels(&codings[best])
               ? *in_use
               : codings[best];
}

/* Adds `base` with each further fault, under each coding that is still open. */
static void add_candidates(struct candidates *list, const struct search *search,
                           const struct score *best, struct hypothesis base, enum scope scope)
{
    struct score score = {.hypothesis = base, .model = best->model};
    if (best->hypothesis.fault_count && score_has_right_levels(best)) {
        candidates_add(list, search->evidence, &score, scope);
        /* The blank word of differences is the same in gray code, so only lanes tell the two. */
        score.hypothesis.code ^= CODE_GRAY;
        if (best->lanes.astray && !search->evidence->usual)
            candidates_add(list, search->evidence, &score, scope);
        return;
    }
    const struct signal_model start = signal_model_start(search->evidence->chip->bits);
    for (const struct score *coding = search->codings;
         coding < search->codings + search->coding_count; coding++) {
        score.hypothesis.code = coding->hypothesis.code;
        score.hypothesis.invert = coding->hypothesis.invert;
        if (!best->hypothesis.fault_count) {
            /* A fault widens the noise, which the model is slow to narrow again. */
            score.model = coding->model;
            score.model.noise_lsb = fminf(score.model.noise_lsb, 2 * start.noise_lsb);
            score.model.step_lsb = fminf(score.model.step_lsb, best->model.step_lsb);
        }
        candidates_add(list, search->evidence, &score, scope);
    }
}

/* Weighs all rows, with the model that it must beat unless another is clearly better. */
static void refit(struct score *score, const struct evidence *evidence,
                  const struct signal_model *usual)
{
    struct score others[] = {*score, *score};
    const struct signal_model start = signal_model_start(evidence->chip->bits);
    others[1].model.noise_lsb = fminf(score->model.noise_lsb, start.noise_lsb);
    score_fit(&others[1], evidence, 3);
    score->model = *usual;
    score_weigh(score, evidence, REFIT_RUNS, NULL);
    for (size_t i = 0; i < COUNT_OF(others); i++) {
        score_weigh(&others[i], evidence, REFIT_RUNS, NULL);
        if (others[i].signal_bits < score->signal_bits - refit_bits)
            *score = others[i];
    }
    score_weigh(score, evidence, SIZE_MAX, NULL);
}

/* Finds the look-alike of a single fault that early rounds tend to lose: two stuck lines also
 * always agree, and a shift up also leaves D0 still. */
static bool find_look_alike(const struct evidence *evidence, struct hypothesis *hypothesis)
{
    const struct wiring_fault fault = hypothesis->faults[0];
    if (hypothesis->fault_count != 1 || evidence->ever_high & evidence->ever_low & fault.lines)
        return false;
    if (wiring_is_stuck(fault.kind) && fault.lines == 1 && !evidence->usual) {
        hypothesis->faults[0].kind = WIRING_SHIFTED_UP;
        return true;
    }
    const enum wiring_kind kind =
        evidence->ever_high & fault.lines ? WIRING_STUCK_HIGH : WIRING_STUCK_LOW;
    const uint16_t upper = fault.lines & (fault.lines - 1);
    hypothesis->faults[0] = (struct wiring_fault){kind, fault.lines ^ upper};
    return wiring_is_bridge(fault.kind) &&
           hypothesis_add(hypothesis, (struct wiring_fault){kind, upper}, evidence->chip->bits);
}

static void add_look_alikes(struct candidates *list, const struct evidence *evidence)
{
    for (size_t i = 0, count = MIN(list->count, SUSPECTS); i < count; i++) {
        struct score score = list->scores[i];
        if (!find_look_alike(evidence, &score.hypothesis))
            continue;
        list->scores = mem_reserve(list->scores, &list->capacity, list->count + 1, sizeof score);
        list->scores[list->count++] = score;
    }
}

/* Scores the finalists on all rows. The signal decides only where it speaks clearly. */
static void choose(struct candidates *list, const struct evidence *evidence,
                   struct finding *finding)
{
    const unsigned bits = evidence->chip->bits;
    add_look_alikes(list, evidence);
    struct score *scores = list->scores;
    for (size_t i = 0; i < list->count; i++)
        refit(&scores[i], evidence, &finding->best.model);
    scores_sort(scores, list->count);
    size_t best = 0;
    for (size_t i = 1; i < list->count; i++)
        if (score_exact_bits(&scores[i]) < score_exact_bits(&scores[best]) &&
            compare_lead(evidence, &scores[best], &scores[i], TIE_BITS) < 0)
            best = i;
    finding->best = scores[best];
    finding->rival = (struct hypothesis){0};
    finding->lines = hypothesis_lines(&scores[best].hypothesis, bits);
    for (size_t i = 0; i < list->count; i++) {
        const uint16_t lines = hypothesis_lines(&scores[i].hypothesis, bits);
        if (!(finding->lines & ~lines) ||
            compare_lead(evidence, &scores[best], &scores[i], 0) >= TIE_BITS)
            continue;
        /* Of two that fit alike, one that blames only some of the other's lines is told first. */
        const bool is_part = !(lines & ~finding->lines);
        finding->lines &= lines;
        if (is_part) {
            finding->rival = finding->best.hypothesis;
            finding->best = scores[i];
        } else if (!finding->rival.fault_count) {
            finding->rival = scores[i].hypothesis;
        }
    }
}

/* Faults that lose no bits can be undone exactly, so they must bring lanes back. */
static bool explains_lanes(const struct score *score, const struct score *sound)
{
    return score->choices > 1 || !score->lanes.astray ||
           2 * score->lanes.astray < sound->lanes.astray;
}

/* Ranks `base` with one more fault. True, with the finding changed, if that beats its best. */
static bool improve(const struct search *search, struct finding *finding, struct hypothesis base,
                    enum scope scope)
{
    const struct score *best = &finding->best;
    struct candidates list = {0};
    struct finding better = *finding;
    add_candidates(&list, search, best, base, scope);
    candidates_rank(&list, search->evidence, *best, !best->hypothesis.fault_count);
    size_t kept = 0;
    for (size_t i = 0; i < list.count; i++)
        if (scope == SCOPE_ALL || explains_lanes(&list.scores[i], best))
            list.scores[kept++] = list.scores[i];
    list.count = kept;
    if (kept)
        choose(&list, search->evidence, &better);
    const bool improves = kept && compare_margin(search->evidence, &better.best, best) > 0;
    if (improves)
        *finding = better;
    free(list.scores);
    return improves;
}

/* Adds faults while that helps. The first may have been a compromise between two, so after the
 * second each is sought again. */
static struct finding search_faults(const struct search *search, struct finding finding,
                                    enum scope scope)
{
    while (improve(search, &finding, finding.best.hypothesis, scope)) {
        scope = scope == SCOPE_RIGHT_LEVELS ? scope : SCOPE_ALL;
        for (unsigned tries = 0;
             finding.best.hypothesis.fault_count == 2 && tries < REPLACEMENTS_MAX; tries++)
            if (!improve(search, &finding, hypothesis_without(finding.best.hypothesis, 0), scope))
                break;
    }
    return finding;
}

/* Faults that leave the levels or the lanes wrong are not the truth, or not all of it. A line that
 * is stuck or floats has evidence of its own, and is named even so. */
static bool may_be_named(const struct evidence *evidence, const struct score *score,
                         const struct score *sound)
{
    const struct hypothesis *hypothesis = &score->hypothesis;
    const enum wiring_kind kind = hypothesis->faults[0].kind;
    /* Three unlike faults are likelier a chain of wrong guesses. */
    if (hypothesis->fault_count > 2 && hypothesis_lines_of_kind(hypothesis, kind) !=
                                           hypothesis_lines(hypothesis, evidence->chip->bits))
        return false;
    const bool is_guess = score->lanes.astray && score->floating_bits == 0 &&
                          score_has_right_levels(sound) &&
                          score->signal_bits > sound->signal_bits - ORDERLY_BITS;
    return hypothesis->fault_count && explains_lanes(score, sound) && !is_guess &&
           (score->floating_bits > 0 || !score_is_rough(score, evidence)) &&
           (score_has_right_levels(score) ||
            (hypothesis->fault_count == 1 && (wiring_is_stuck(kind) || kind == WIRING_FLOATING)));
}

/* Two faults, or a reversed group, may merely stand in for some other two. */
static bool is_settled(const struct score *score, unsigned bits)
{
    const struct hypothesis *hypothesis = &score->hypothesis;
    if (!hypothesis->fault_count)
        return score_is_orderly(score);
    const unsigned lines = (unsigned)__builtin_popcount(hypothesis_lines(hypothesis, bits));
    return hypothesis->fault_count == 1 && score_has_right_levels(score) &&
           (lines <= 2 || lines == bits);
}

/* A shift takes every line, so no second fault can join it. Its still end line may instead be
 * stuck, beside another fault. */
static void reconsider_shift(const struct search *search, struct finding *finding)
{
    const uint16_t top = hypothesis_lines_of_kind(&finding->best.hypothesis, WIRING_SHIFTED_DOWN);
    if (__builtin_popcount(top) != 1)
        return;
    struct finding other = *finding;
    other.best.hypothesis.faults[0].kind =
        search->evidence->ever_high & top ? WIRING_STUCK_HIGH : WIRING_STUCK_LOW;
    score_weigh(&other.best, search->evidence, SIZE_MAX, NULL);
    if (improve(search, &other, other.best.hypothesis, SCOPE_ALL) &&
        compare_lead(search->evidence, &other.best, &finding->best, 0) > 0)
        *finding = other;
}

bool search_screen(const struct evidence *evidence, struct finding *finding)
{
    const int32_t *set = evidence->selection->state->value;
    const struct hypothesis in_use = {.code = (enum output_code)set[SETTING_CODE],
                                      .invert = (enum inversion)set[SETTING_INVERT]};
    struct score sound = fitted(evidence, evidence->usual ? evidence->usual->sound : in_use);
    struct candidates list = {0};
    score_weigh(&sound, evidence, SIZE_MAX, NULL);
    candidates_add(&list, evidence, &sound, SCOPE_ALL);
    /* A fault can turn the blank word of binary into a right one of gray, and the reverse. */
    if (evidence->chip->has_coder && evidence->blank.rows && !evidence->usual &&
        !(in_use.code & CODE_DIFF)) {
        struct score other = sound;
        other.hypothesis.code ^= CODE_GRAY;
        candidates_add(&list, evidence, &other, SCOPE_RIGHT_LEVELS);
    }
    candidates_rank(&list, evidence, sound, false);
    *finding = (struct finding){.best = sound,
                                .sound = sound,
                                .cleared = evidence->ever_high & evidence->ever_low & ~list.doubted,
                                .may_be_shifted = list.may_be_shifted};
    bool is_suspect = !score_is_orderly(&sound);
    for (size_t i = 0; i < MIN(list.count, SUSPECTS) && !is_suspect; i++) {
        score_weigh(&list.scores[i], evidence, SIZE_MAX, NULL);
        is_suspect = compare_lead(evidence, &list.scores[i], &sound, suspect_bits) > 0;
        finding->suspected =
            is_suspect ? hypothesis_lines(&list.scores[i].hypothesis, evidence->chip->bits) : 0;
    }
    free(list.scores);
    return is_suspect;
}

void search_wiring(const struct evidence *evidence, struct finding *finding)
{
    struct search search = {.evidence = evidence};
    finding->best = finding->sound = list_codings(&search, &finding->sound);
    const struct finding none = *finding;
    for (enum scope scope = 0; scope < SCOPE_COUNT; scope++) {
        struct finding one = search_faults(&search, none, scope);
        reconsider_shift(&search, &one);
        if (may_be_named(evidence, &one.best, &none.sound) &&
            (!finding->best.hypothesis.fault_count ||
             compare_lead(evidence, &one.best, &finding->best, 0) > 0))
            *finding = one;
        if (is_settled(&finding->best, evidence->chip->bits))
            return;
    }
}
