#include "analyze/wiring/likelihood.h"

#include "analyze/wiring/smooth.h"
#include "base/linear.h"
#include "base/mem.h"

#include <math.h>

enum {
    LEAD_ROWS = MODEL_ORDER + 1, /* of a run: they only fill the history */
    COVER_ROWS = 128,
    COVERED_ROWS_MAX = 1 << 15,
    GUESS_ROWS = 64,
    EDGE_WIDTHS_MAX = 12,
    TERMS = MODEL_ORDER + 1,
};

/* The noise is Student's t with 7 degrees of freedom. Edges of a picture have a Cauchy law. */
static const float freedom = 7, student_peak = 0.385F, edge_share = 0.03F;
static const float noise_min_lsb = 0.45F;

static void add_run(struct runs *runs, uint32_t first, uint32_t count)
{
    if (count > LEAD_ROWS)
        runs_add(runs, first, first + count);
}

/* How many of the picks from `first` on follow each other without a gap, up to `most`. */
static uint32_t count_adjacent(const struct picks *picks, size_t first, size_t most)
{
    uint32_t count = 1;
    while (count < most && first + count < picks->count &&
           picks->at[first + count] == picks->at[first] + count)
        count++;
    return count;
}

void likelihood_add_runs(struct runs *runs, const struct scene *scene, const uint32_t *places,
                         size_t place_count, size_t most, uint32_t rows)
{
    const struct picks *signal = &scene->signal;
    const size_t count = MIN(most, place_count);
    for (size_t i = 0; i < count; i++) {
        size_t first = picks_find(signal, places[picks_spread_at(i, count, place_count)]);
        for (unsigned back = 0; back <= LEAD_ROWS && first >= LANES &&
                                signal->at[first - LANES] + LANES == signal->at[first];
             back++)
            first -= LANES;
        add_run(runs, signal->at[first],
                count_adjacent(signal, first, (size_t)LANES * rows) / LANES);
    }
}

size_t likelihood_add_all(struct runs *runs, const struct scene *scene)
{
    const struct picks *signal = &scene->signal;
    const size_t one_in = signal->count / COVERED_ROWS_MAX + 1;
    size_t rows = 0;
    for (size_t first = 0, n = 0; first < signal->count; n++) {
        const uint32_t count = count_adjacent(signal, first, (size_t)LANES * COVER_ROWS);
        const uint32_t advance = count - (count == LANES * COVER_ROWS ? LANES * LEAD_ROWS : 0);
        if (n % one_in == 0) {
            add_run(runs, signal->at[first], (count + 1) / LANES);
            add_run(runs, signal->at[first] + 1, count / LANES);
            rows += advance;
        }
        first += advance;
    }
    return rows;
}

/* The likeliest past that ends in one of the values which a row may have held. */
struct path {
    float chance;
    int value;
    bool at_edge;
    float steps[MODEL_ORDER]; /* the latest first */
};

/* The likeliest way from the last row's paths to a value. */
struct link {
    const struct path *from;
    float chance, predicted;
    float smooth_share; /* of `chance`; the rest is an edge's */
    float nearness;     /* 1 at the prediction, and falling */
};

/* Weighted sums of the products of a step, at [0], and the steps before it. */
struct moments {
    double rows, products[TERMS][TERMS];
};

struct filter {
    const struct signal_model *model;
    const struct scene *scene;
    const struct reading *reading;
    struct moments *moments; /* or NULL */
    struct path paths[WIRING_SOURCES_MAX];
    unsigned count;
};

static float step_to(const struct scene *scene, const struct reading *reading, int from,
                     uint16_t value)
{
    return (float)(reading->code & CODE_DIFF ? scene_signed(scene, value) : value - from);
}

static void add_moments(struct moments *moments, const struct path *from, float step, double rows,
                        double trust)
{
    double terms[TERMS] = {step};
    for (size_t i = 1; i < TERMS; i++)
        terms[i] = from->steps[i - 1];
    moments->rows += rows;
    for (size_t i = 0; i < TERMS; i++)
        for (size_t k = 0; k <= i; k++)
            moments->products[i][k] += rows * trust * terms[i] * terms[k];
}

/* Past a point all edges are alike, so that a repair gains by closing one and not by shrinking it.
 */
static float edge_chance(float width_lsb, float step)
{
    const float widths = MIN(fabsf(step) / width_lsb, EDGE_WIDTHS_MAX);
    return edge_share / ((float)M_PI * width_lsb * (1 + widths * widths));
}

/* Takes in a row, and returns its chance. */
static float filter_row(struct filter *filter, size_t index, bool counts)
{
    const float noise = filter->model->noise_lsb, edge = MAX(2 * noise, 2);
    uint16_t values[WIRING_SOURCES_MAX];
    const unsigned count = scene_values(filter->scene, filter->reading, index, values);
    struct path next[WIRING_SOURCES_MAX];
    struct link best[WIRING_SOURCES_MAX];
    for (unsigned i = 0; i < count; i++) {
        next[i].chance = 0;
        best[i] = (struct link){.from = filter->paths};
    }
    float total = 0;
    for (const struct path *from = filter->paths; from < filter->paths + filter->count; from++) {
        float predicted = 0;
        for (size_t k = 0; k < MODEL_ORDER; k++)
            predicted += filter->model->weights[k] * from->steps[k];
        for (unsigned i = 0; i < count; i++) {
            const float step = step_to(filter->scene, filter->reading, from->value, values[i]);
            const float miss = step - predicted;
            const float near = 1 / (1 + miss * miss / (freedom * noise * noise));
            const float smooth =
                (1 - edge_share) * student_peak / noise * near * near * near * near;
            const float either = smooth + edge_chance(edge, step);
            const float chance = from->chance * either;
            next[i].chance += chance;
            total += chance;
            if (chance > best[i].chance)
                best[i] = (struct link){from, chance, predicted, smooth / either, near};
        }
    }
    for (unsigned i = 0; i < count; i++) {
        const struct path *from = best[i].from;
        next[i].chance /= total;
        next[i].value = values[i];
        next[i].steps[0] = step_to(filter->scene, filter->reading, from->value, values[i]);
        for (size_t k = 1; k < MODEL_ORDER; k++)
            next[i].steps[k] = from->steps[k - 1];
        if (counts && filter->moments)
            add_moments(filter->moments, from, next[i].steps[0],
                        next[i].chance * best[i].smooth_share,
                        best[i].nearness * (freedom + 1) / freedom);
        /* A lone edge says nothing of the steps to come. */
        next[i].at_edge = counts && best[i].smooth_share < edge_share;
        if (next[i].at_edge && !from->at_edge)
            next[i].steps[0] = best[i].predicted;
    }
    for (unsigned i = 0; i < count; i++)
        filter->paths[i] = next[i];
    filter->count = count;
    return filter->reading->fault.kind == WIRING_FLOATING ? total / 2 : total;
}

/* A clipped signal has no noise, whatever the reading. */
static bool is_resting(const uint16_t *word)
{
    for (int back = 1; back <= LANES * LEAD_ROWS; back++)
        if (word[-back] != *word)
            return false;
    return true;
}

static float filter_run(struct filter *filter, struct run run)
{
    uint16_t values[WIRING_SOURCES_MAX];
    filter->count = scene_values(filter->scene, filter->reading, run.first, values);
    for (unsigned i = 0; i < filter->count; i++)
        filter->paths[i] = (struct path){.chance = 1 / (float)filter->count, .value = values[i]};
    double chance = 1, bits = 0;
    for (uint32_t row = 1; row < run.count; row++) {
        const size_t index = run.first + (size_t)LANES * row;
        const bool counts = row >= LEAD_ROWS && !is_resting(filter->scene->words + index);
        const float own = filter_row(filter, index, counts);
        chance *= counts ? own : 1;
        if (chance < 1e-250) {
            bits -= log2(chance);
            chance = 1;
        }
    }
    return (float)(bits - log2(chance));
}

/* The better of two starts: the lane stays where it is, or it keeps its slope. */
static void guess(struct signal_model *model, const struct scene *scene,
                  const struct reading *reading, const struct runs *runs)
{
    const struct smoothness starts[] = {{.is_tone = false}, {.is_tone = true, .gain = 2}};
    float misses[GUESS_ROWS];
    *model = (struct signal_model){.noise_lsb = INFINITY};
    for (size_t start = 0; start < COUNT_OF(starts); start++) {
        size_t count = 0;
        for (size_t n = 0; runs->count && n < GUESS_ROWS; n++) {
            const struct run run = runs->at[n * runs->count / GUESS_ROWS];
            const size_t index = run.first + LANES * (LEAD_ROWS + n % (run.count - LEAD_ROWS));
            if (!is_resting(scene->words + index))
                misses[count++] = smoothness_miss(&starts[start], scene, reading, index);
        }
        const float noise = 1 + (count ? 2 * misses_quantile(misses, count, 0.5) : 0);
        if (noise < model->noise_lsb)
            *model = (struct signal_model){{start ? 1 : 0}, noise};
    }
}

/* Least squares, held lightly to the weights that it had. */
static void solve(struct signal_model *model, const struct moments *moments)
{
    double rows[MODEL_ORDER][TERMS];
    for (size_t i = 0; i < MODEL_ORDER; i++) {
        for (size_t k = 0; k < TERMS; k++)
            rows[i][k] = moments->products[MAX(i + 1, k)][MIN(i + 1, k)];
        rows[i][i + 1] += 1;
        rows[i][0] += model->weights[i];
    }
    double terms[TERMS] = {-1}, squares = 0;
    linear_solve(&rows[0][0], MODEL_ORDER, terms + 1);
    for (size_t i = 0; i < MODEL_ORDER; i++)
        terms[i + 1] = model->weights[i] = (float)terms[i + 1];
    for (size_t i = 0; i < TERMS; i++)
        for (size_t k = 0; k < TERMS; k++)
            squares += terms[i] * terms[k] * moments->products[MAX(i, k)][MIN(i, k)];
    model->noise_lsb = fmaxf(sqrtf((float)(fmax(squares, 0) / moments->rows)), noise_min_lsb);
}

static double improve(struct signal_model *model, const struct scene *scene,
                      const struct reading *reading, const struct runs *runs, unsigned rounds)
{
    double bits = 0;
    for (unsigned round = 0; round < rounds; round++) {
        struct moments moments = {0};
        struct filter filter = {model, scene, reading, &moments, .count = 0};
        bits = 0;
        for (size_t n = 0; n < runs->count; n++)
            bits += filter_run(&filter, runs->at[n]);
        if (moments.rows > 2 * TERMS)
            solve(model, &moments);
    }
    return bits;
}

double likelihood_fit(struct signal_model *model, const struct scene *scene,
                      const struct reading *reading, const struct runs *runs, unsigned rounds)
{
    guess(model, scene, reading, runs);
    const double bits = improve(model, scene, reading, runs, rounds);
    if (!(reading->code & CODE_DIFF) || !wiring_forbids_words(reading->fault.kind))
        return bits;
    /* A lost bit leaves two courses of steps, and a fit to both at once is a poor one. */
    struct signal_model other;
    const struct reading sound = reading_sound(reading);
    guess(&other, scene, &sound, runs);
    improve(&other, scene, &sound, runs, rounds);
    const double other_bits = improve(&other, scene, reading, runs, 1);
    if (other_bits < bits)
        *model = other;
    return fmin(bits, other_bits);
}

double likelihood_bits(const struct signal_model *model, const struct scene *scene,
                       const struct reading *reading, const struct runs *runs, float *bits)
{
    struct filter filter = {model, scene, reading, NULL, .count = 0};
    double sum = 0;
    for (size_t n = 0; n < runs->count; n++)
        sum += bits[n] = filter_run(&filter, runs->at[n]);
    return sum;
}
