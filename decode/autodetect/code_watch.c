#include "decode/autodetect/code_watch.h"

#include "decode/autodetect/chip_settings.h"
#include "decode/autodetect/code_search.h"
#include "decode/rows/coding.h"
#include "decode/signal/model.h"

#include <math.h>
#include <stdlib.h>

enum {
    WINDOW_ROWS = 4096,
    WINDOW_ROWS_MIN = 512,
    /* Between two windows lies this share of the rows so far, up to a limit. */
    GAP_ONE_IN = 16,
    GAP_ROWS_MAX = 1 << 22,
    SCREEN_RUN_ROWS = 64,
    BLACK_JUMP_LSB = 24, /* beyond its noise; gray code moves the default level by 64 */
};

#define PINS_FOLLOWED (PIN_BIT(PIN_OBP) | PIN_BIT(PIN_PBLK))

/* The bits of a few runs of words under one code and inversion, without fitting the model. */
static double quick_bits(const uint16_t *words, const struct signal_run *runs, size_t run_count,
                         const struct chip_state *state, unsigned bits)
{
    const struct coding coding = coding_of(state, bits);
    uint16_t values[SIGNAL_RUNS_ABREAST * SCREEN_RUN_ROWS];
    for (size_t i = 0; i < COUNT_OF(values); i++)
        values[i] = coding_undo(coding, words[i]);
    const struct signal_model model = signal_model_start(bits);
    const struct signal_rows rows = {.values = values,
                                     .runs = runs,
                                     .run_count = run_count,
                                     .are_steps = state->value[SETTING_CODE] & CODE_DIFF};
    return signal_bits(&model, &rows, NULL);
}

/* Costs about a fiftieth of a search, and clears nearly every healthy window of a picture. */
static bool looks_odd(const struct code_watch *watch, const struct chip *chip)
{
    const struct latched *window = &watch->window;
    uint16_t words[SIGNAL_RUNS_ABREAST * SCREEN_RUN_ROWS] = {0};
    struct signal_run runs[SIGNAL_RUNS_ABREAST];
    size_t count = 0;
    for (size_t n = 0; n < SIGNAL_RUNS_ABREAST; n++) {
        const uint16_t *from =
            window->words + n * (window->count - SCREEN_RUN_ROWS) / (SIGNAL_RUNS_ABREAST - 1);
        if (memcmp(from, from + 1, (SCREEN_RUN_ROWS - 1) * sizeof *from) == 0)
            continue;
        runs[count] =
            (struct signal_run){(uint32_t)count * SCREEN_RUN_ROWS, SCREEN_RUN_ROWS, false};
        memcpy(words + runs[count++].first, from, SCREEN_RUN_ROWS * sizeof *from);
    }
    const size_t rows = count * (SCREEN_RUN_ROWS - SIGNAL_LEAD_ROWS);
    const double own_bits = quick_bits(words, runs, count, &watch->opened.in_use, chip->bits);
    bool is_odd = count && code_bits_are_noise(own_bits, rows, chip->bits);
    for (int32_t code = 0; count && code < (chip->has_coder ? CODE_COUNT : 1); code++) {
        /* Inverting every line only mirrors the signal, so two inversions stand for all four. */
        for (int32_t other = 0; other <= chip->has_inversion; other++) {
            const struct chip_state state = {
                .value = {code, watch->opened.in_use.value[SETTING_INVERT] ^ other * INVERT_LOW}};
            is_odd |=
                quick_bits(words, runs, count, &state, chip->bits) < own_bits - (double)rows / 8;
        }
    }
    return is_odd;
}

static struct code_change search_window(struct code_watch *watch,
                                        const struct stream_params *params)
{
    struct code_change change = watch->opened;
    struct control_setup setup = {
        .basis = {&params->chip, params->clock_hz, params->options->skew_rows, CHIP_UNSTATED},
        .state = change.in_use,
        .connected = params->map.connected & PINS_FOLLOWED,
    };
    struct chip_state *state = &setup.state;
    for (enum setting setting = 0; setting < SETTING_COUNT; setting++) {
        const bool is_unseen =
            (setting == SETTING_CLAMP || setting == SETTING_INPUT) && !state->from[setting];
        state->from[setting] = is_unseen ? ORIGIN_DEFAULT : ORIGIN_OPTION;
        state->fixed[setting] = true;
    }
    change.evidence = autodetect_chip_settings(&watch->window, &params->map, true, &setup);
    /* In a line or two, a faulty data line can pass for another pair, sign or blank word. */
    const int32_t *fit = change.evidence.fit.value, *used = change.in_use.value;
    const bool is_telling = watch->window.count == WINDOW_ROWS ||
                            fit[SETTING_CODE] != used[SETTING_CODE] ||
                            fit[SETTING_INVERT] != used[SETTING_INVERT];
    change.found = (change.evidence.contradicts && is_telling) || change.evidence.misfit;
    return change;
}

static bool needs_search(const struct code_watch *watch, const struct stream_params *params)
{
    const struct code_change *opened = &watch->opened;
    return watch->is_open && watch->window.count >= WINDOW_ROWS_MIN &&
           opened->row >= watch->backoff[opened->is_placed].row &&
           (opened->is_placed || looks_odd(watch, &params->chip));
}

static void close_window(struct code_watch *watch, const struct stream_params *params)
{
    if (!watch->change.found && needs_search(watch, params)) {
        struct search_backoff *backoff = &watch->backoff[watch->opened.is_placed];
        watch->change = search_window(watch, params);
        backoff->row = watch->opened.row + ((uint64_t)WINDOW_ROWS << MIN(backoff->count, 16));
        backoff->count++;
    }
    watch->is_open = false;
}

/* The levels of the followed pins in the batch's row `index`. */
static pin_set levels_at(const struct rows *rows, size_t index)
{
    pin_set high = rows->high;
    for (size_t i = 0; i < rows->edge_count && rows->edges[i].index <= index; i++)
        high ^= PIN_BIT(rows->edges[i].pin);
    return high & PINS_FOLLOWED;
}

static void add_pins(struct latched *window, size_t index, enum event_kind kind, pin_set high)
{
    latched_add_event(window, (struct latch_event){.index = (uint32_t)index,
                                                   .kind = (uint8_t)kind,
                                                   .high = high,
                                                   .edge_tick = TICK_NONE});
}

static void open_window(struct code_watch *watch, const struct rows *rows, size_t index,
                        bool is_placed)
{
    const uint64_t row = rows->first + index;
    latched_reset(&watch->window, WINDOW_ROWS);
    watch->window.times.step_ticks = 1;
    add_pins(&watch->window, 0, EVENT_START, levels_at(rows, index));
    watch->opened = (struct code_change){
        .is_placed = is_placed, .row = row, .tick = rows_tick(rows, index), .in_use = *rows->state};
    watch->is_open = true;
    watch->due_row = row + MIN(MAX(row / GAP_ONE_IN, WINDOW_ROWS), GAP_ROWS_MAX);
}

/* Copies rows from `index` on, and returns the first that is left. */
static size_t extend_window(struct code_watch *watch, const struct rows *rows, size_t index,
                            size_t end)
{
    struct latched *window = &watch->window;
    end = MIN(end, index + WINDOW_ROWS - window->count);
    for (const struct row_edge *edge = rows->edges;
         edge < rows->edges + rows->edge_count && edge->index < end; edge++) {
        const size_t at = window->count + edge->index - index;
        if (edge->index >= index && at && pin_in(PINS_FOLLOWED, edge->pin))
            add_pins(window, at, EVENT_PINS,
                     window->events[window->event_count - 1].high ^ PIN_BIT(edge->pin));
    }
    memcpy(window->words + window->count, rows->words + index, (end - index) * sizeof *rows->words);
    window->count += end - index;
    watch->window_rows += end - index;
    return end;
}

/* Takes driven rows, among which no level changes. */
static void take_rows(struct code_watch *watch, const struct stream_params *params,
                      const struct rows *rows, size_t index, size_t end)
{
    while (index < end && !watch->change.found) {
        if (!watch->is_open && watch->due_row >= rows->first + end)
            return;
        if (!watch->is_open) {
            index = MAX(watch->due_row, rows->first + index) - rows->first;
            open_window(watch, rows, index, false);
        }
        index = extend_window(watch, rows, index, end);
        if (watch->window.count == WINDOW_ROWS)
            close_window(watch, params);
    }
}

/* Takes the first code of a blanking or of a black window. */
static bool level_changes(struct code_watch *watch, enum region region, int code)
{
    int *last = region == REGION_BLANK ? &watch->blank_code : &watch->black_code;
    const int jump = *last ? abs(code + 1 - *last) : 0;
    watch->sees_levels |= *last != 0;
    *last = code + 1;
    if (region == REGION_BLANK)
        return jump != 0;
    const bool is_jump = jump > BLACK_JUMP_LSB + 6 * watch->black_spread_lsb;
    watch->black_spread_lsb += (jump - watch->black_spread_lsb) / 8;
    return is_jump;
}

/* The blank word is exact, so black serves only where there is none. */
static bool shows_level(const struct code_watch *watch, const struct chip *chip, enum region region)
{
    return region == REGION_BLANK ? chip->blank.level != BLANK_ANALOG
                                  : region == REGION_BLACK && !watch->blank_code;
}

/* A window runs from one change of level to the next, so that a brief change of code fills it. */
static void follow_level_change(struct code_watch *watch, const struct stream_params *params,
                                const struct rows *rows, size_t index)
{
    if (watch->is_open && watch->opened.is_placed) {
        if (watch->window.count < WINDOW_ROWS_MIN)
            return;
        close_window(watch, params);
    }
    if (rows->first + index >= watch->backoff[true].row)
        open_window(watch, rows, index, true);
}

static bool is_watched(const struct code_evidence *start)
{
    return start->weighed && start->code_sure && !start->contradicts && !start->misfit;
}

void code_watch_feed(struct code_watch *watch, const struct stream_params *params,
                     const struct rows *rows)
{
    if (rows->powers_on)
        *watch = (struct code_watch){.window = watch->window};
    if (watch->change.found || !is_watched(&params->evidence))
        return;
    if (rows->gap || (rows->write && rows->write->taken)) {
        close_window(watch, params);
        watch->blank_code = watch->black_code = 0;
    }
    size_t taken = 0;
    for (const struct span *span = rows->spans; span < rows->spans + rows->span_count; span++) {
        const enum region region = span->region;
        const bool begins = region != watch->last_region;
        watch->last_region = span->region;
        if (!span->driven || region == REGION_TEST || rows->state->value[SETTING_RESET]) {
            take_rows(watch, params, rows, taken, span->first);
            close_window(watch, params);
            taken = span->first + span->count;
        } else if (begins && span->known && shows_level(watch, &params->chip, region) &&
                   level_changes(watch, region, rows->codes[span->first])) {
            take_rows(watch, params, rows, taken, span->first);
            taken = span->first;
            follow_level_change(watch, params, rows, taken);
        }
    }
    take_rows(watch, params, rows, taken, rows->count);
}

void code_watch_finish(struct code_watch *watch, const struct stream_params *params)
{
    close_window(watch, params);
}

void code_watch_free(struct code_watch *watch)
{
    latched_free(&watch->window);
}
