/* A second opinion on a bus that is known to be amiss. The search judges all faults by one
 * predictor, which a gross fault spoils; here each gets a model of its own. A healthy signal may
 * well fit some fault better than none, so other signs must show that something is wrong. */
#include "analyze/wiring/inquiry.h"
#include "analyze/wiring/likelihood.h"

#include <math.h>
#include <stdlib.h>

enum {
    ROWS_MIN = 1024,
    HEAT_KEEPS = 64,
    FINALISTS = 12,
    JUMP_RUN_ROWS = 10,
    TIE_SIGMAS = 6,
};

/* In bits a row. No model fits exactly, so a lead below these may be the model's doing. */
static const double tie_bits = 0.02, plainer_tie_bits = 0.05, naming_bits = 0.05;
static const double large_bits = 0.1, widening_bits = 0.15, overruling_bits = 0.5;
static const double bits_per_off = 0.25;

/* As levels_off() counts. Lanes that a fault has lost count half, and may be followed wrongly. */
static const double off_mended = 0.05, off_lanes_lost = 0.5, off_lanes_unsure = 0.95;
static const double off_lanes_apart = 0.35, off_level_apart = 0.7;
static const double off_amiss = 0.5, off_hopeless = 1.5;

struct contender {
    struct reading reading;
    struct signal_model model;
    double off, bits, cost_bits;
    float *run_bits;
};

struct contest {
    const struct inquiry *inquiry;
    struct contender *field;
    size_t count;
    struct runs runs; /* of the final */
    double rows;
};

static int by_cost(const void *left, const void *right)
{
    const struct contender *a = left, *b = right;
    return (a->cost_bits > b->cost_bits) - (a->cost_bits < b->cost_bits);
}

/* A floating line would flicker in the blank word, and a late one softens any edge. */
static bool may_enter(const struct inquiry *inquiry, struct wiring_fault fault)
{
    return fault.kind != WIRING_LAGGING &&
           (fault.kind != WIRING_FLOATING || !inquiry->scene.blanks.count) &&
           inquiry_allows(inquiry, fault);
}

static void enter_all(struct contest *contest)
{
    const struct inquiry *inquiry = contest->inquiry;
    size_t count;
    struct reading *readings = inquiry_readings(inquiry, &count);
    for (size_t n = 0; n < count; n++) {
        const struct reading reading = readings[n];
        if (!may_enter(inquiry, reading.fault))
            continue;
        const struct levels levels = inquiry_glance(inquiry, &reading);
        if (levels_off(&levels) < off_hopeless)
            contest->field[contest->count++] =
                (struct contender){.reading = reading, .off = levels_off(&levels)};
    }
    free(readings);
}

/* On `spread` runs of `rows` rows, and on as many jumps. */
static void run_heat(struct contest *contest, size_t spread, uint32_t rows, size_t keeps)
{
    const struct inquiry *inquiry = contest->inquiry;
    const struct scene *scene = &inquiry->scene;
    struct runs runs = {0};
    likelihood_add_runs(&runs, scene, scene->signal.at, scene->signal.count, spread, rows);
    likelihood_add_runs(&runs, scene, inquiry->jumps, inquiry->jump_count, spread, JUMP_RUN_ROWS);
    const double off_bits = bits_per_off * (double)(spread * (rows + JUMP_RUN_ROWS));
    for (struct contender *one = contest->field; one < contest->field + contest->count; one++)
        one->cost_bits = likelihood_fit(&one->model, scene, &one->reading, &runs, 3) +
                         off_bits * one->off + reading_oddness_bits(&one->reading);
    qsort(contest->field, contest->count, sizeof *contest->field, by_cost);
    contest->count = MIN(contest->count, keeps);
    free(runs.at);
}

static void enter_final(struct contest *contest, struct reading reading)
{
    reading.from = 0;
    for (const struct contender *one = contest->field; one < contest->field + contest->count; one++)
        if (reading_same_coding(&one->reading, &reading) &&
            wiring_fault_equals(one->reading.fault, reading.fault))
            return;
    contest->field[contest->count++] = (struct contender){.reading = reading};
}

/* A tone's codes, read as steps, are smoother still. The levels tell which coding a fault has. */
static bool is_miscoded(const struct contest *contest, const struct contender *one)
{
    const struct wiring_fault fault = one->reading.fault;
    if (one->off <= off_mended || fault.kind == WIRING_SOUND || wiring_forbids_words(fault.kind))
        return false;
    for (size_t i = 0; i < contest->count; i++)
        if (contest->field[i].off <= off_mended &&
            wiring_fault_equals(contest->field[i].reading.fault, fault))
            return true;
    return false;
}

static void run_final(struct contest *contest)
{
    const struct inquiry *inquiry = contest->inquiry;
    const struct scene *scene = &inquiry->scene;
    struct runs some = {0};
    likelihood_add_runs(&some, scene, scene->signal.at, scene->signal.count, 64, 32);
    contest->rows = (double)likelihood_add_all(&contest->runs, scene);
    for (struct contender *one = contest->field; one < contest->field + contest->count; one++) {
        likelihood_fit(&one->model, scene, &one->reading, &some, 5);
        one->run_bits = mem_zeroed(contest->runs.count, sizeof *one->run_bits);
        one->bits =
            likelihood_bits(&one->model, scene, &one->reading, &contest->runs, one->run_bits);
        const struct levels levels = inquiry_levels(inquiry, &one->reading, 0);
        one->off = levels_off(&levels);
        one->cost_bits = one->bits - levels.home_bits + bits_per_off * contest->rows * one->off +
                         reading_oddness_bits(&one->reading);
    }
    for (struct contender *one = contest->field; one < contest->field + contest->count; one++)
        if (is_miscoded(contest, one))
            one->cost_bits = INFINITY;
    qsort(contest->field, contest->count, sizeof *contest->field, by_cost);
    free(some.at);
}

/* The lead that the winner needs over another: so much a row, and more than the runs scatter. */
static double needed_bits(const struct contest *contest, const struct contender *other,
                          double bits_per_row)
{
    const struct contender *winner = contest->field;
    const double mean = (other->bits - winner->bits) / (double)MAX(contest->runs.count, 1);
    double squares = 0;
    for (size_t n = 0; n < contest->runs.count; n++)
        squares += pow(other->run_bits[n] - winner->run_bits[n] - mean, 2);
    return TIE_BITS + TIE_SIGMAS * sqrt(squares) + bits_per_row * contest->rows;
}

static uint16_t lines_of(const struct contest *contest, const struct contender *one)
{
    return wiring_fault_lines(one->reading.fault, contest->inquiry->scene.bits);
}

static bool leads(const struct contest *contest, const struct contender *other, double bits_per_row)
{
    return other->bits - contest->field->bits > needed_bits(contest, other, bits_per_row);
}

static bool is_beaten(const struct contest *contest, const struct contender *other)
{
    const struct contender *winner = contest->field;
    const bool loses_bits = wiring_forbids_words(winner->reading.fault.kind);
    const bool loses_lanes = loses_bits && winner->reading.code & CODE_DIFF;
    const double lead_bits = other->bits - winner->bits;
    const double off_max = !loses_lanes                             ? off_mended
                           : lead_bits > large_bits * contest->rows ? off_lanes_unsure
                                                                    : off_lanes_lost;
    if (winner->off > off_max)
        return false;
    if (leads(contest, other, overruling_bits))
        return true;
    if (winner->off > other->off + LEVELS_OFF_ALIKE)
        return false;
    const bool mends_more =
        winner->off + (loses_lanes ? off_lanes_apart : off_level_apart) <= other->off;
    /* Among few plain codes, a repair may gain merely by making two noises alike. */
    if (other->reading.fault.kind == WIRING_SOUND && !(winner->reading.code & CODE_DIFF))
        return contest->inquiry->census.distinct_words >= BROAD_WORDS &&
               leads(contest, other, naming_bits);
    if (other->reading.fault.kind == WIRING_SOUND)
        return leads(contest, other, mends_more ? 0 : naming_bits);
    if (mends_more)
        return lead_bits > -tie_bits * contest->rows;
    const bool widens = loses_bits && !(lines_of(contest, other) & ~lines_of(contest, winner));
    return widens && leads(contest, other, widening_bits);
}

/* The best contender with a fault that has been entered. */
static const struct contender *best_with(const struct contest *contest, struct wiring_fault fault)
{
    const struct contender *one = contest->field;
    while (!wiring_fault_equals(one->reading.fault, fault))
        one++;
    return one;
}

/* The best contender with this fault, and the best without one, must both lose. */
static bool is_won(const struct contest *contest, struct wiring_fault held)
{
    const struct contender *sound = best_with(contest, (struct wiring_fault){0});
    return best_with(contest, held) > contest->field &&
           is_beaten(contest, best_with(contest, held)) &&
           sound->cost_bits - contest->field->cost_bits > tie_bits * contest->rows;
}

static bool ties(const struct contest *contest, const struct contender *one)
{
    const uint16_t lines = lines_of(contest, one), best = lines_of(contest, contest->field);
    const bool is_part = lines & best && __builtin_popcount(lines) < __builtin_popcount(best);
    return lines && one->cost_bits - contest->field->cost_bits <=
                        needed_bits(contest, one, is_part ? plainer_tie_bits : tie_bits);
}

/* Of those that tie, the one with the fewest lines; and the lines that its equals share. */
static struct opinion sum_up(const struct contest *contest)
{
    const struct contender *end = contest->field + contest->count, *best = contest->field;
    for (const struct contender *one = best; one < end; one++)
        if (ties(contest, one) && __builtin_popcount(lines_of(contest, one)) <
                                      __builtin_popcount(lines_of(contest, best)))
            best = one;
    const uint16_t lines = lines_of(contest, best);
    struct opinion opinion = {.reading = best->reading, .lines = lines};
    for (const struct contender *one = contest->field; one < end; one++) {
        const uint16_t others = lines_of(contest, one);
        if (__builtin_popcount(others) == __builtin_popcount(lines) && opinion.lines & ~others &&
            ties(contest, one)) {
            opinion.rival = one->reading.fault;
            opinion.lines &= others;
        }
    }
    return opinion;
}

/* No sound reading with levels as good may do as well as a fault that claims a large gain. */
static bool is_refuted(const struct contest *contest, const struct trial *held)
{
    const struct contender *end = contest->field + contest->count;
    const struct contender *own = best_with(contest, held->reading.fault);
    if (!held->proofs || held->proofs & ~(unsigned)(PROOF_JUMPS | PROOF_SMOOTH) ||
        held->smooth_bits < large_bits * (double)contest->inquiry->scene.signal.count)
        return false;
    for (const struct contender *one = contest->field; one < end; one++)
        if (one->reading.fault.kind == WIRING_SOUND && one->off <= off_mended &&
            one->bits < own->bits + tie_bits * contest->rows)
            return true;
    return false;
}

static bool is_amiss(const struct inquiry *inquiry, struct reading sound)
{
    const struct levels levels = inquiry_levels(inquiry, &sound, 0);
    return levels_off(&levels) >= off_amiss;
}

bool review_is_due(const struct inquiry *inquiry)
{
    for (size_t n = 0; n < inquiry->peer_count; n++)
        if (!is_amiss(inquiry, inquiry->peers[n]))
            return false;
    return is_amiss(inquiry, scene_reading(&inquiry->scene));
}

static void enter_sound(struct contest *contest)
{
    const struct inquiry *inquiry = contest->inquiry;
    for (size_t i = contest->count; i-- > 0;)
        enter_final(contest, reading_sound(&contest->field[i].reading));
    enter_final(contest, inquiry->sound);
    enter_final(contest, scene_reading(&inquiry->scene));
    for (size_t n = 0; n < inquiry->alibi_count; n++)
        enter_final(contest, inquiry->alibis[n]);
}

static enum ruling rule(const struct contest *contest, const struct trial *held)
{
    const bool won = is_won(contest, held->reading.fault);
    if (won && leads(contest, best_with(contest, (struct wiring_fault){0}), overruling_bits))
        return RULING_CLEAR;
    if (is_refuted(contest, held))
        return RULING_WITHDRAWN;
    return won ? RULING_OVERRULED : RULING_UPHELD;
}

struct opinion review_account(const struct inquiry *inquiry, const struct trial *held, bool is_sure)
{
    if (inquiry->scene.signal.count < ROWS_MIN)
        return (struct opinion){.ruling = RULING_UPHELD};
    const struct wiring_fault fault = held->reading.fault;
    struct contest contest = {
        .inquiry = inquiry,
        .field = mem_zeroed(CODINGS_MAX * (inquiry->fault_count + 2), sizeof *contest.field)};
    enter_all(&contest);
    run_heat(&contest, 8, 16, HEAT_KEEPS);
    run_heat(&contest, 32, 32, FINALISTS);
    if (is_sure && contest.count && wiring_fault_equals(contest.field->reading.fault, fault))
        contest.count = 1;
    enter_final(&contest, held->reading);
    enter_sound(&contest);
    run_final(&contest);

    struct opinion opinion = sum_up(&contest);
    opinion.ruling = rule(&contest, held);
    for (size_t i = 0; i < contest.count; i++)
        free(contest.field[i].run_bits);
    free(contest.runs.at);
    free(contest.field);
    return opinion;
}
