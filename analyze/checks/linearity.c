/* linearity: DNL and INL lie within the chip's limits, under a ramp or a sine. */
#include "analyze/measure/sweep_study.h"
#include "base/mem.h"
#include "base/units.h"

#include <math.h>

enum { LIMIT_DNL, LIMIT_INL };

static const double three_sigma = 4.5; /* as a surprise */
static const double swept_share_min = 0.8;

struct linearity_limits {
    double dnl_lsb, inl_lsb_pp; /* INFINITY: none */
};

/* The codes, sorted by how they stand to the limit. */
struct dnl_counts {
    size_t near;    /* not surely within it */
    size_t beyond;  /* by more than counting noise */
    size_t failing; /* and by more than every other doubt */
    unsigned worst; /* of those */
};

static void on_rows(void *state, const struct check_context *context, const struct rows *rows)
{
    struct sweeps **sweeps = state;
    if (context->options->stimulus == STIMULUS_NONE)
        return;
    if (!*sweeps)
        *sweeps = sweeps_create(context->params->chip.bits, context->options->stimulus);
    sweeps_add(*sweeps, context->params, rows);
}

static void release(void *state)
{
    sweeps_destroy(*(struct sweeps **)state);
}

/* How surely a code lies outside 1 +- `limit`; negative: inside. */
static double excess(const struct linearity *linearity, unsigned code, double limit)
{
    const double width = 1 + linearity->dnl[code], hits = linearity->hits[code];
    return fmax(linearity_surprise(width, 1 + limit, hits),
                limit < 1 ? -linearity_surprise(width, 1 - limit, hits) : -INFINITY);
}

static struct dnl_counts weigh_codes(const struct linearity *linearity, double limit, double doubt)
{
    struct dnl_counts counts = {0};
    if (isinf(limit))
        return counts;
    const double *dnl = linearity->dnl;
    for (unsigned code = linearity->first; code <= linearity->last; code++)
        counts.near +=
            !isnan(dnl[code]) && excess(linearity, code, fmax(limit - doubt, 0)) > -three_sigma;
    const double needed = linearity_surprise_needed(counts.near);
    for (unsigned code = linearity->first; code <= linearity->last; code++) {
        if (isnan(dnl[code]) || excess(linearity, code, limit) <= needed)
            continue;
        counts.beyond++;
        if (excess(linearity, code, limit + doubt) > needed &&
            (!counts.failing++ || fabs(dnl[code]) > fabs(dnl[counts.worst])))
            counts.worst = code;
    }
    return counts;
}

/* Counting noise is then a twentieth of the limit, and a missing code is told from a narrow one. */
static double hits_needed(double limit)
{
    return fmax(fmax(400 / (limit * limit), limit < 1 ? 16 / (1 - limit) : 0), LINEARITY_HITS_MIN);
}

/* Within a run the counts' errors cancel from one code to the next. Those of many runs add up. */
static double inl_room(const struct sweep_study *study)
{
    const struct linearity *linearity = &study->linearity;
    const double reach =
        fmin(fmax(study->noise_lsb, 1) * (double)study->runs, (double)linearity->measured / 4);
    return 6 * sqrt(reach / linearity->hits_min) + 2 * study->repeat_doubt +
           2 * study->cycle_doubt * linearity_blur(study->noise_lsb);
}

static void say_dnl_failure(const struct linearity *linearity, struct dnl_counts counts,
                            double limit, struct check_result *result)
{
    const double dnl = linearity->dnl[counts.worst];
    check_say(result, STATUS_FAIL, "code %u %s DNL %+.2f LSB, expected within %g; ", counts.worst,
              dnl == -1 ? "is missing:" : "has", dnl, limit);
    check_add(result,
              "%s of %s codes %s out of limits. Look for noise on the reference or the supply, a "
              "clock that is too fast or lopsided, or a faulty data line",
              units_count(counts.failing).text, units_count(linearity->measured).text,
              counts.failing == 1 ? "is" : "are");
    result->measured = value_number(round(dnl * 1000) / 1000);
    result->count = counts.failing;
}

static void say_repeats(const struct sweep_study *study, struct check_result *result)
{
    check_say(result, STATUS_SKIP,
              "the same samples come again every %s rows, so the counts show where they fall and "
              "not how wide the codes are: detune the generator from the clock, or sweep slower",
              units_count(study->repeat_rows).text);
}

static void say_too_few(const struct linearity *linearity, double hits, uint64_t rows,
                        struct check_result *result)
{
    const double needed = 1.05 * (double)rows * hits / linearity->hits_min;
    const double unit = pow(10, floor(log10(needed)) - 1);
    check_say(result, STATUS_SKIP, "too few samples: %s give %.0f per code; capture %s",
              units_count(rows).text, floor(linearity->hits_min),
              units_count((uint64_t)fmin(ceil(needed / unit) * unit, 1e18)).text);
    if (linearity->hits_min >= LINEARITY_HITS_MIN)
        check_add(result, " to judge code %u, at DNL %+.2f LSB so far", linearity->worst,
                  linearity->dnl[linearity->worst]);
}

static void judge_measured(const struct sweep_study *study, struct linearity_limits limits,
                           uint64_t rows, struct check_result *result)
{
    const struct linearity *linearity = &study->linearity;
    const double doubt = study->repeat_doubt + study->cycle_doubt;
    const struct dnl_counts counts = weigh_codes(linearity, limits.dnl_lsb, doubt);
    const double inl = linearity->inl_max - linearity->inl_min, room = inl_room(study);
    const double dnl = linearity->dnl[linearity->worst], hits = linearity->hits_min;
    const double inl_hits = hits * pow(room / (limits.inl_lsb_pp / 4), 2);
    const bool inl_is_open = inl + room > limits.inl_lsb_pp && hits < inl_hits;
    const double needed = fmax(hits_needed(limits.dnl_lsb), inl_is_open ? inl_hits : 0);
    const bool in_doubt = doubt > fmin(limits.dnl_lsb, 1) / 4 || counts.beyond;

    if (counts.failing && linearity_is_evenly_sampled(linearity)) {
        say_dnl_failure(linearity, counts, limits.dnl_lsb, result);
    } else if (inl - room > limits.inl_lsb_pp && hits >= LINEARITY_HITS_MIN) {
        check_say(result, STATUS_FAIL,
                  "INL is %.1f LSB peak to peak, expected %g or less. The generator's own "
                  "distortion counts in that: check it first, then the gain and the reference",
                  inl, limits.inl_lsb_pp);
        result->measured = value_number(round(dnl * 1000) / 1000);
        result->count = 1;
    } else if (hits < LINEARITY_HITS_MIN ||
               (!in_doubt && (counts.near || inl_is_open) && hits < needed)) {
        say_too_few(linearity, needed, rows, result);
    } else if (in_doubt && study->repeat_doubt > study->cycle_doubt) {
        say_repeats(study, result);
    } else if (in_doubt) {
        check_say(result, STATUS_SKIP, "too few whole cycles: capture a hundred or more");
    } else if ((double)linearity->measured < swept_share_min * (double)linearity->codes) {
        check_say(
            result, STATUS_SKIP,
            "only %s of %s codes were swept: drive the input just past both ends of its range",
            units_count(linearity->measured).text, units_count(linearity->codes).text);
    } else {
        check_say(result, STATUS_PASS, "DNL %+.2f to %+.2f, INL %.1f LSB p-p, over %s codes",
                  linearity->dnl[linearity->narrowest], linearity->dnl[linearity->widest], inl,
                  units_count(linearity->measured).text);
        result->measured = value_number(round(dnl * 1000) / 1000);
    }
}

static double limit_of(double stated, double chips)
{
    return stated > 0 ? stated : chips > 0 ? chips : INFINITY;
}

static void judge(void *state, const struct check_context *context, const struct results *results,
                  struct check_result *result)
{
    const struct sweeps *sweeps = *(struct sweeps **)state;
    const struct chip *chip = &context->params->chip;
    const struct linearity_limits limits = {
        limit_of(context->limits[LIMIT_DNL], chip->dnl_max_lsb),
        limit_of(context->limits[LIMIT_INL], chip->inl_max_lsb_pp)};
    if (!sweeps) {
        check_say(result, STATUS_SKIP, "capture a ramp or a sine, and give --stimulus");
        return;
    }
    result->expected = value_number(limits.dnl_lsb);
    struct sweep_study study;
    sweep_study_make(sweeps, &results->histogram, &study);
    if (study.repeat_doubt > 1)
        say_repeats(&study, result);
    else if (study.problem)
        check_say(result, STATUS_SKIP, "%s", study.problem);
    else if (isinf(limits.dnl_lsb) && isinf(limits.inl_lsb_pp))
        check_say(result, STATUS_SKIP, "this converter has no limits: give --dnl-max or --inl-max");
    else
        judge_measured(&study, limits, results->totals.rows, result);
    if (result->status == STATUS_FAIL)
        result->first = study.start;
    linearity_free(&study.linearity);
}

static const struct option_spec limit_options[] = {
    {"dnl-max", "LSB", "the largest DNL that passes", check_parse_lsb, CHECK_LIMIT(LIMIT_DNL)},
    {"inl-max", "LSB", "the largest peak-to-peak INL that passes", check_parse_lsb,
     CHECK_LIMIT(LIMIT_INL)},
    {0},
};

const struct check check_linearity = {
    .id = "linearity",
    .help = "DNL and INL are within their limits",
    .limits.specs = limit_options,

    .state_bytes = sizeof(struct sweeps *),
    .reads_codes = true,
    .rows = on_rows,
    .release = release,
    .judge = judge,
};
