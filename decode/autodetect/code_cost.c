#include "decode/autodetect/code_cost.h"

#include "decode/autodetect/majority.h"
#include "decode/rows/coding.h"
#include "decode/signal/levels.h"

#include <math.h>
#include <stdlib.h>

enum {
    RUN_ROWS_MIN = SIGNAL_LEAD_ROWS + 6,
    /* A run around the pair scores every row in which it may lie, and the two that build on it. */
    PAIR_RUN_ROWS = SIGNAL_LEAD_ROWS + PAIR_ROW_LAST + 3,
    PAIR_RUNS_MAX = 32,
    /* Levels count once for each video line, up to as many as have their pair scored. */
    LEVEL_LINES_MAX = PAIR_RUNS_MAX,
    STRAY_LINES_MIN = 4,
    STRAY_LANE_BITS = 8, /* a lane that is blanked at another level than before */
    UNCONFIRMED_BITS =
        10,               /* a level that needs an unusual setting, for which nothing else speaks */
    NEAR_LEVEL_LSB = 128, /* from the centre of ADCIN, or the sync tip of Y-IN */
    DRIFT_LSB = 16,       /* a step at which a lane leaves 12 bits within a video line */
};

struct run_list {
    struct signal_run *runs; /* in the probe rows, in order */
    size_t count, capacity;
    size_t next; /* to be filled */
    struct code_runs decoded;
};

/* What the rows since the latest write show. */
struct level_sums {
    struct majority blank;
    double black_sum, black_rows, tip_rows, active_rows, rows;
};

struct cost_meter {
    struct latched *probe;
    struct row_decoder *row_decoder;
    struct run_list lists[RUN_SETS];
    size_t lines;
    double step_bits; /* of the signal, as last scored */
    float run_step_bits[RUNS_MAX];

    /* Of the measurement in progress. */
    const struct control_setup *hypothesis;
    struct code_cost *cost;
    struct chip_state state;
    struct level_sums levels;
    double level_row_bits, level_rows;
    int last_blank; /* or CHIP_UNSTATED */
    bool just_recoded;
    size_t blanks, stray_blanks, stray_lanes;
    /* Differences that no standard pair anchors. */
    int loose_rows, loose_drift; /* the second counts steep rises less steep falls */
};

static void add_run(struct run_list *list, size_t first, size_t end)
{
    if (first + RUN_ROWS_MIN > end)
        return;
    list->runs = mem_reserve(list->runs, &list->capacity, list->count + 1, sizeof *list->runs);
    list->runs[list->count++] =
        (struct signal_run){(uint32_t)first, (uint16_t)(end - first), false};
}

/* Runs overlap by their lead rows. Those of one word throughout say nothing of the signal. */
static void add_signal_runs(struct cost_meter *meter, size_t first, size_t end)
{
    const uint16_t *words = meter->probe->words;
    for (; first + RUN_ROWS_MIN <= end; first += RUN_ROWS - SIGNAL_LEAD_ROWS) {
        const size_t rows = MIN(end - first, RUN_ROWS);
        if (memcmp(words + first, words + first + 1, (rows - 1) * sizeof *words) != 0)
            add_run(&meter->lists[RUNS_SIGNAL], first, first + rows);
    }
}

/* Divides the batch's rows from `first` to `end` between the two sets of runs. */
static void add_runs(struct cost_meter *meter, const struct rows *rows, int64_t first, int64_t end)
{
    const size_t base = rows->first;
    int64_t from = first;
    for (const struct row_edge *edge = rows->edges; edge < rows->edges + rows->edge_count; edge++) {
        const int64_t pair =
            (int64_t)edge->index + meter->hypothesis->basis.skew_rows + PAIR_ROW_FIRST;
        if (edge->pin != PIN_OBP || !edge->active || pair < from || pair >= end)
            continue;
        const int64_t stop = MIN(pair - SIGNAL_LEAD_ROWS + PAIR_RUN_ROWS, end);
        add_signal_runs(meter, base + (size_t)from, base + (size_t)pair);
        add_run(&meter->lists[RUNS_PAIR], base + (size_t)MAX(pair - SIGNAL_LEAD_ROWS, first),
                base + (size_t)stop);
        from = stop;
    }
    add_signal_runs(meter, base + (size_t)from, base + (size_t)end);
}

static bool is_scored(const struct span *span)
{
    return span->driven && span->region != REGION_TEST;
}

static bool list_runs(void *context, const struct rows *rows)
{
    struct cost_meter *meter = context;
    uint32_t first = 0;
    for (size_t i = 0; i < rows->span_count; i++) {
        const struct span *span = &rows->spans[i];
        if (!is_scored(span))
            first = span->first + span->count;
        else if (i + 1 == rows->span_count || !is_scored(span + 1))
            add_runs(meter, rows, first, span->first + span->count);
    }
    for (size_t i = 0; i < rows->edge_count; i++)
        meter->lines += rows->edges[i].pin == PIN_PBLK && rows->edges[i].active;
    return true;
}

static void thin_evenly(struct run_list *list, size_t most)
{
    for (size_t i = 0; list->count > most && i < most; i++)
        list->runs[i] = list->runs[(2 * i + 1) * list->count / (2 * most)];
    list->count = MIN(list->count, most);
    list->decoded.count = list->count;
    for (size_t i = 0; i < list->count; i++)
        list->decoded.rows[i] = list->runs[i].rows;
}

struct cost_meter *cost_meter_create(struct latched *probe, const struct control_setup *setup)
{
    struct cost_meter *meter = mem_zeroed(1, sizeof *meter);
    meter->probe = probe;
    meter->hypothesis = setup;
    meter->row_decoder = row_decoder_create();
    row_decoder_start(meter->row_decoder, setup, list_runs, meter);
    row_decoder_feed(meter->row_decoder, probe);
    meter->lines = MAX(meter->lines, meter->lists[RUNS_PAIR].count);
    thin_evenly(&meter->lists[RUNS_SIGNAL], RUNS_MAX);
    thin_evenly(&meter->lists[RUNS_PAIR], PAIR_RUNS_MAX);
    return meter;
}

void cost_meter_destroy(struct cost_meter *meter)
{
    row_decoder_destroy(meter->row_decoder);
    for (enum run_set set = 0; set < RUN_SETS; set++)
        free(meter->lists[set].runs);
    free(meter);
}

size_t cost_meter_signal_rows(const struct cost_meter *meter)
{
    const struct run_list *list = &meter->lists[RUNS_SIGNAL];
    size_t rows = 0;
    for (size_t i = 0; i < list->count; i++)
        rows += list->runs[i].rows - (size_t)SIGNAL_LEAD_ROWS;
    return rows;
}

/* Of unknown codes only the differences count. They are summed so that they join the known code
 * that follows them, or else the one before them, or else are centred on mid-scale. */
static void fill_lane(struct cost_meter *meter, const uint16_t *words, uint16_t *codes, size_t lane,
                      size_t rows)
{
    const struct coding coding = coding_of(&meter->state, meter->hypothesis->basis.chip->bits);
    const int half = coding.lines / 2 + 1,
              sign = meter->state.value[SETTING_DIFF_REVERSED] ? -1 : 1;
    for (size_t i = lane; i < rows; i += 2) {
        const size_t first = i;
        int level = i >= 2 ? codes[i - 2] : 0, low = level, high = level;
        for (; i < rows && codes[i] == CODE_UNKNOWN; i += 2) {
            const int step = i == first ? 0 : (coding_undo(coding, words[i]) ^ half) - half;
            level += sign * step;
            low = MIN(low, level);
            high = MAX(high, level);
            codes[i] = (uint16_t)(level & coding.lines);
            meter->loose_drift += (step > DRIFT_LSB) - (step < -DRIFT_LSB);
            meter->loose_rows++;
        }
        const int shift = i < rows ? codes[i] - level : first < 2 ? half - (low + high) / 2 : 0;
        for (size_t at = first; at < i; at += 2)
            codes[at] = (uint16_t)((codes[at] + shift) & coding.lines);
    }
}

static void fill_run(struct cost_meter *meter, const struct signal_run *run, uint16_t *codes)
{
    const struct coding coding = coding_of(&meter->state, meter->hypothesis->basis.chip->bits);
    const uint16_t *words = meter->probe->words + run->first;
    memcpy(codes, meter->probe->codes + run->first, run->rows * sizeof *codes);
    if (!memchr(codes, 0xFF, run->rows * sizeof *codes))
        return;
    if (meter->state.value[SETTING_CODE] & CODE_DIFF) {
        fill_lane(meter, words, codes, 0, run->rows);
        fill_lane(meter, words, codes, 1, run->rows);
        return;
    }
    for (size_t i = 0; i < run->rows; i++)
        codes[i] = codes[i] == CODE_UNKNOWN ? coding_undo(coding, words[i]) : codes[i];
}

static double level_bits(const struct cost_meter *meter)
{
    const struct chip *chip = meter->hypothesis->basis.chip;
    const struct chip_state *state = &meter->state;
    const struct level_sums *sums = &meter->levels;
    struct signal_levels seen = {sums->blank.lead ? sums->blank.value : -1,
                                 sums->black_rows > 0 ? sums->black_sum / sums->black_rows : -1};
    double bits = 0;
    /* Many a wrong blank word is some clamp level when read uncoded: black must agree with it.
     * A stated level vouches for the word, but not for differences, as any code may give it. */
    if (state->value[SETTING_BLANK_WORD] && !state->fixed[SETTING_BLANK_WORD] &&
        (state->value[SETTING_CODE] & CODE_DIFF ? seen.black_lsb >= 0
                                                : !state->from[SETTING_CLAMP]) &&
        !(seen.black_lsb >= 0 && fabs(seen.black_lsb - seen.blank_lsb) <= chip->clamp.step_lsb))
        bits += seen.black_lsb >= 0 ? 2 * UNCONFIRMED_BITS : UNCONFIRMED_BITS;
    if (sums->tip_rows < sums->active_rows / 100)
        bits += 3 * UNCONFIRMED_BITS;
    /* Only the uninverted hypothesis would pay for a wrong blank word. */
    if (chip->blank.plain_output_only)
        seen.blank_lsb = -1;

    const struct chip_input *direct = &chip->inputs[INPUT_ADC];
    if (direct->present && !state->from[SETTING_INPUT] &&
        fabs(seen.black_lsb - direct->level_lsb) <= NEAR_LEVEL_LSB) {
        seen.black_lsb = -1;
        bits += UNCONFIRMED_BITS / 2.0;
    }
    const int clamp_lsb =
        state->from[SETTING_CLAMP] ? state->value[SETTING_CLAMP] : chip->clamp.default_lsb;
    const int blank_lsb = chip->blank.level == BLANK_AT_CODE ? chip->blank.code_lsb : clamp_lsb;
    const struct signal_levels ideal = {seen.blank_lsb < 0 ? -1 : blank_lsb,
                                        seen.black_lsb < 0 ? -1 : clamp_lsb};
    return bits +
           fmax(signal_level_bits(chip, state, seen) - signal_level_bits(chip, state, ideal), 0);
}

static bool are_impossible(const struct chip *chip, const struct level_sums *sums)
{
    const struct chip_clamp *clamp = &chip->clamp;
    if (chip->blank.level != BLANK_AT_CLAMP || !sums->blank.lead || sums->black_rows == 0)
        return false;
    return !clamp_is_level(clamp, sums->blank.value) &&
           sums->black_sum / sums->black_rows > clamp_max_lsb(clamp) + NEAR_LEVEL_LSB;
}

static void close_levels(struct cost_meter *meter)
{
    meter->cost->levels_impossible = are_impossible(meter->hypothesis->basis.chip, &meter->levels);
    if (meter->levels.rows > 0)
        meter->level_row_bits += level_bits(meter) * meter->levels.rows;
    meter->level_rows += meter->levels.rows;
    meter->levels = (struct level_sums){0};
}

static void note_blank(struct cost_meter *meter, const struct rows *rows, const struct span *span)
{
    const struct chip *chip = meter->hypothesis->basis.chip;
    const size_t last = span->first + span->count - 1;
    if (chip->blank.level == BLANK_ANALOG || span->count < 2)
        return;
    meter->blanks++;
    if (!span->known) {
        const struct coding coding = coding_of(rows->state, chip->bits);
        for (size_t i = last - 1; rows->state->value[SETTING_CODE] & CODE_DIFF && i <= last; i++)
            meter->stray_lanes += span->count > 3 && coding_undo(coding, rows->words[i]) != 0;
        return;
    }
    const int code = rows->codes[last];
    const bool has_moved = meter->last_blank != CHIP_UNSTATED && code != meter->last_blank;
    const bool lanes_differ = code != rows->codes[last - 1];
    meter->stray_lanes += (size_t)has_moved + lanes_differ;
    meter->stray_blanks += has_moved || lanes_differ;
    /* A write that changes only the coding leaves the level where it was. */
    if (has_moved && meter->just_recoded)
        meter->cost->level_bits += STRAY_LINES_MIN * STRAY_LANE_BITS;
    meter->just_recoded = false;
    meter->last_blank = code;
    majority_vote(&meter->levels.blank, code);
    meter->levels.rows += span->count;
}

static void note_levels(struct cost_meter *meter, const struct rows *rows, const struct span *span)
{
    struct level_sums *sums = &meter->levels;
    const uint16_t *codes = rows->codes + span->first;
    const enum input_mode input = (enum input_mode)rows->state->value[SETTING_INPUT];
    if (span->region == REGION_BLANK) {
        note_blank(meter, rows, span);
    } else if (span->known && span->region == REGION_BLACK && input == INPUT_CDS) {
        for (size_t i = 0; i < span->count; i++)
            sums->black_sum += codes[i];
        sums->black_rows += span->count;
        sums->rows += span->count;
    } else if (span->known && span->region == REGION_ACTIVE && input == INPUT_Y) {
        const int tip_lsb = meter->hypothesis->basis.chip->inputs[INPUT_Y].level_lsb;
        for (size_t i = 0; i < span->count; i++)
            sums->tip_rows += abs(codes[i] - tip_lsb) <= NEAR_LEVEL_LSB;
        sums->active_rows += span->count;
        sums->rows += span->count;
    }
}

static void follow_write(struct cost_meter *meter, const struct chip_state *state)
{
    const int32_t *before = meter->state.value, *now = state->value;
    close_levels(meter);
    meter->just_recoded |=
        before[SETTING_CODE] != now[SETTING_CODE] || before[SETTING_INVERT] != now[SETTING_INVERT];
    if (state->from[SETTING_CLAMP] == ORIGIN_SERIAL)
        meter->last_blank = CHIP_UNSTATED;
    meter->state = *state;
}

static bool measure_rows(void *context, const struct rows *rows)
{
    struct cost_meter *meter = context;
    if (rows->write)
        follow_write(meter, rows->state);
    size_t scored_rows = 0;
    for (const struct span *span = rows->spans; span < rows->spans + rows->span_count; span++) {
        if (is_scored(span)) {
            note_levels(meter, rows, span);
            scored_rows += span->count;
        }
    }
    for (enum setting setting = 0; scored_rows && setting <= SETTING_STANDARD_ROW; setting++) {
        if (rows->state->from[setting] == ORIGIN_SERIAL)
            meter->cost->rewritten = true;
        else
            meter->cost->unwritten_rows[setting] += scored_rows;
    }
    for (struct run_list *list = meter->lists; list < meter->lists + RUN_SETS; list++)
        for (; list->next < list->count && list->runs[list->next].first < rows->first + rows->count;
             list->next++)
            fill_run(meter, &list->runs[list->next], list->decoded.codes[list->next]);
    return true;
}

/* Fills the runs, and all of `cost` but their bits. */
static void decode_probe(struct cost_meter *meter, const struct control_setup *hypothesis,
                         struct code_cost *cost)
{
    *cost = (struct code_cost){0};
    meter->hypothesis = hypothesis;
    meter->cost = cost;
    meter->state = hypothesis->state;
    meter->level_row_bits = meter->level_rows = 0;
    meter->last_blank = CHIP_UNSTATED;
    meter->just_recoded = false;
    meter->blanks = meter->stray_blanks = meter->stray_lanes = 0;
    meter->loose_drift = meter->loose_rows = 0;
    meter->lists[RUNS_SIGNAL].next = meter->lists[RUNS_PAIR].next = 0;
    row_decoder_start(meter->row_decoder, hypothesis, measure_rows, meter);
    row_decoder_feed(meter->row_decoder, meter->probe);
    close_levels(meter);

    const double line_bits =
        meter->level_row_bits / fmax(meter->level_rows, 1) +
        STRAY_LANE_BITS * (double)meter->stray_lanes / (double)MAX(meter->blanks, 1);
    cost->level_bits += line_bits * (double)MIN(MAX(meter->lines, 1), LEVEL_LINES_MAX);
    /* A fitted model predicts a constant step, but no signal keeps going one way. */
    if (10 * abs(meter->loose_drift) > 9 * meter->loose_rows)
        cost->level_bits += MAX(meter->loose_rows - 2 * RUN_ROWS, 0);
    cost->lanes_stray = meter->state.value[SETTING_CODE] & CODE_DIFF &&
                        meter->stray_blanks >= STRAY_LINES_MIN &&
                        2 * meter->stray_blanks > meter->blanks;
}

double cost_meter_fit(struct cost_meter *meter, const struct control_setup *hypothesis,
                      struct run_model *model)
{
    struct code_cost cost;
    decode_probe(meter, hypothesis, &cost);
    return run_model_fit(model, &meter->lists[RUNS_SIGNAL].decoded, hypothesis->basis.chip->bits);
}

void cost_meter_measure(struct cost_meter *meter, const struct control_setup *hypothesis,
                        const struct run_model *model, bool same_steps, struct code_cost *cost)
{
    decode_probe(meter, hypothesis, cost);
    if (!same_steps)
        meter->step_bits =
            run_scores(&meter->lists[RUNS_SIGNAL].decoded, model, meter->run_step_bits);
    cost->set_bits[RUNS_SIGNAL] = cost->step_bits = meter->step_bits;
    memcpy(cost->run_bits[RUNS_SIGNAL], meter->run_step_bits, sizeof meter->run_step_bits);
    cost->set_bits[RUNS_PAIR] =
        run_scores(&meter->lists[RUNS_PAIR].decoded, model, cost->run_bits[RUNS_PAIR]);
    for (enum run_set set = 0; set < RUN_SETS; set++)
        cost->set_bits[set] +=
            run_wrap_bits(&meter->lists[set].decoded, model, cost->run_bits[set]);
}
