/* Gives every pin change its time, and samples the result.
 *
 * A change flips bits in the first sample that shows it, and a running XOR then makes the levels.
 * That needs no sorting, however skew and jitter order the changes. Times are in 2^-32 samples from
 * the first sample that has not been delivered. */
#include "synth/output/analyser.h"

#include "base/mem.h"
#include "synth/model/random.h"
#include "synth/model/registers.h"
#include "synth/model/transfer.h"

#include <endian.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    BLOCK_SAMPLES = 1 << 14,
    SKEW_GROUPS = 4,  /* of data lines that switch together */
    PERIODS_BACK = 3, /* no change of a row lies earlier than this before its edge, */
    PERIODS_ON = 4,   /* or later than this after it */
    HOLD_PULSE_NS = 10,
};

#define ONE_SAMPLE ((int64_t)1 << 32)

/* When things move, from the clock edge of the row that shows them. */
struct timing {
    int64_t data[SKEW_GROUPS], late_data;
    uint32_t group_lines[SKEW_GROUPS], late_lines;
    bool eye_closed;
    int64_t clock_fall, control, obp;
    struct {
        int64_t start, end;
        uint32_t bit;
    } pulses[3];
};

struct synth_analyser {
    const struct synth_plan *plan;
    struct synth_model *model;
    uint32_t pin_bits[(PIN_COUNT + 7) / 8][256]; /* a pin_set's bytes as sample bits */
    int64_t period, jitter;                      /* jitter: per unit of random_normal_half() */
    uint64_t jitter_key;

    uint64_t row;
    int64_t edge; /* of `row`, without jitter */
    uint16_t word;
    pin_set high;
    unsigned next_write, next_step;
    struct synth_transfer transfer;

    size_t block_rows, capacity;
    uint32_t *flips, levels;
    uint8_t *samples;
};

static uint32_t sample_bits(const struct synth_analyser *analyser, pin_set pins)
{
    uint32_t bits = 0;
    for (size_t i = 0; i < COUNT_OF(analyser->pin_bits); i++)
        bits |= analyser->pin_bits[i][pins >> 8 * i & 0xFF];
    return bits;
}

static int64_t from_ns(const struct synth_plan *plan, double ns)
{
    return llround(ldexp(ns * plan->rate_hz / 1e9, 32));
}

static int64_t from_periods(const struct synth_analyser *analyser, double periods)
{
    return llround((double)analyser->period * periods);
}

struct synth_analyser *synth_analyser_create(const struct synth_plan *plan)
{
    struct synth_analyser *analyser = mem_zeroed(1, sizeof *analyser);
    analyser->plan = plan;
    analyser->model = synth_model_create(plan);
    for (enum pin pin = 0; pin < PIN_COUNT; pin++)
        for (unsigned byte = 0; pin_in(plan->pins, pin) && byte < 256; byte++)
            analyser->pin_bits[pin / 8][byte] |= (byte >> pin % 8 & 1) << plan->position[pin];
    analyser->period = (int64_t)plan->period_q32;
    analyser->jitter = from_ns(plan, plan->jitter_ns) * 256 / RANDOM_HALF_SIGMA_Q8;
    analyser->jitter_key = random_key(plan->options.seed, RANDOM_JITTER);
    /* Off the sampling grid, so that whole ratios of rate to clock put no edge on a sample. */
    analyser->edge = analyser->period / 2 - ONE_SAMPLE / 4 - ONE_SAMPLE / 36;
    analyser->block_rows =
        MIN(MAX(((uint64_t)BLOCK_SAMPLES << 32) / plan->period_q32, 1), SYNTH_BLOCK_ROWS);
    analyser->capacity = synth_plan_samples(plan, analyser->block_rows + PERIODS_BACK + PERIODS_ON +
                                                      SYNTH_FAULTS_MAX) +
                         4;
    analyser->flips = mem_zeroed(analyser->capacity, sizeof *analyser->flips);
    analyser->samples = mem_zeroed(analyser->capacity + 1, sizeof(uint64_t));
    return analyser;
}

void synth_analyser_destroy(struct synth_analyser *analyser)
{
    if (!analyser)
        return;
    synth_model_destroy(analyser->model);
    free(analyser->flips);
    free(analyser->samples);
    free(analyser);
}

uint64_t synth_analyser_length(const struct synth_plan *plan)
{
    if (plan->rows == PLAN_ENDLESS || plan->options.per_clock)
        return plan->rows;
    uint64_t periods = plan->rows;
    for (unsigned i = 0; i < plan->fault_count; i++)
        periods += plan->faults[i].kind == SYNTH_MISSING_PULSE;
    return synth_plan_samples(plan, periods) + 1;
}

static void time_data(const struct synth_analyser *analyser, const struct synth_rows *rows,
                      struct timing *timing)
{
    const struct synth_plan *plan = analyser->plan;
    const struct chip_input *input = &plan->chip.inputs[rows->state->value[SETTING_INPUT]];
    const double period_ns = 1e9 / plan->clock_hz;
    const double usual_ns =
        input->valid_ns ? (input->hold_ns + input->valid_ns) / 2 : period_ns / 4;
    const double delay_ns =
        isnan(plan->delay_ns) ? fmin(usual_ns, 0.8 * period_ns) : plan->delay_ns;
    const int64_t launch = from_ns(plan, delay_ns) - analyser->period;
    const int64_t skew = from_ns(plan, plan->skew_ns);
    const struct synth_fault *late = synth_plan_fault(plan, SYNTH_LATE_LINE, rows->first);
    timing->late_lines = late ? 1u << (unsigned)late->value : 0;
    timing->late_data = launch + analyser->period / 2;
    timing->eye_closed = synth_plan_fault(plan, SYNTH_CLOSED_EYE, rows->first);
    for (int group = 0; group < SKEW_GROUPS; group++)
        timing->data[group] = launch - skew / 2 + skew * group / (SKEW_GROUPS - 1);
    /* Neighbouring lines go to different groups, turned by the seed. */
    const uint64_t key = random_key(plan->options.seed, RANDOM_SKEW);
    for (unsigned line = 0; line < plan->chip.bits; line++)
        timing->group_lines[(line + random_at(key, line / SKEW_GROUPS)) % SKEW_GROUPS] |=
            1u << line & ~timing->late_lines;
}

static void time_pulses(const struct synth_analyser *analyser, uint64_t row, struct timing *timing)
{
    const struct synth_plan *plan = analyser->plan;
    const struct synth_part *part = synth_part_of(&plan->chip);
    const struct synth_fault *wide = synth_plan_fault(plan, SYNTH_CDS_WIDTH, row);
    const struct synth_fault *phase = synth_plan_fault(plan, SYNTH_CDS_PHASE, row);
    const int64_t width = from_periods(analyser, wide ? wide->value / 100 : 0.25);
    const int64_t apart =
        from_periods(analyser, phase ? phase->value / 100 : part->signal_end - part->black_end);
    const int64_t lead = MIN(from_ns(plan, part->signal_lead_ns), analyser->period / 4);
    const int64_t signal = from_periods(analyser, part->signal_end - 1) - lead;
    const int64_t hold = wide ? width : MIN(from_ns(plan, HOLD_PULSE_NS), analyser->period / 2);
    const int64_t ends[] = {signal - apart, signal, signal}, widths[] = {width, width, hold};
    for (unsigned i = 0; i < COUNT_OF(ends); i++) {
        timing->pulses[i].start = ends[i] - widths[i];
        timing->pulses[i].end = ends[i];
        timing->pulses[i].bit = sample_bits(analyser, PIN_BIT(PIN_CDS_BLACK + i));
    }
}

static struct timing timing_of(const struct synth_analyser *analyser, const struct synth_rows *rows)
{
    const struct synth_plan *plan = analyser->plan;
    const struct synth_fault *duty = synth_plan_fault(plan, SYNTH_DUTY, rows->first);
    const struct synth_fault *near = synth_plan_fault(plan, SYNTH_OBP_NEAR_EDGE, rows->first);
    /* The timing generator works on the other clock edge, unless the chip reads OBP there. */
    struct timing timing = {.clock_fall = from_periods(analyser, duty ? duty->value / 100 : 0.5),
                            .control = -analyser->period / 2,
                            .obp = -analyser->period / 2};
    if (rows->state->value[SETTING_OBP_FALLING])
        timing.obp = -analyser->period / 4 * 3;
    if (near)
        timing.obp = MIN(from_ns(plan, near->value), analyser->period / 2) - analyser->period;
    time_data(analyser, rows, &timing);
    time_pulses(analyser, rows->first, &timing);
    return timing;
}

static inline void flip(uint32_t *flips, int64_t time, uint32_t bits)
{
    flips[MAX(time + ONE_SAMPLE - 1, 0) >> 32] ^= bits;
}

static void move_data(const struct synth_analyser *analyser, const struct timing *timing,
                      int64_t edge, uint32_t moved, uint64_t random)
{
    for (unsigned group = 0; group < SKEW_GROUPS; group++) {
        const int64_t anywhere =
            (int64_t)(random >> 16 * group & 0xFFFF) * (analyser->period >> 16);
        flip(analyser->flips, edge + (timing->eye_closed ? -anywhere : timing->data[group]),
             moved & timing->group_lines[group]);
    }
    if (timing->late_lines)
        flip(analyser->flips, edge + timing->late_data, moved & timing->late_lines);
}

/* The slow pins, and the sampling pulses when a write turns them over. */
static void move_controls(struct synth_analyser *analyser, const struct timing *timing,
                          int64_t edge, pin_set high)
{
    const pin_set moved = (high ^ analyser->high) & (pin_set)~PINS_PORT;
    flip(analyser->flips, edge + timing->obp, sample_bits(analyser, moved & PIN_BIT(PIN_OBP)));
    flip(analyser->flips, edge + timing->control,
         sample_bits(analyser, moved & (pin_set)~PIN_BIT(PIN_OBP)));
    analyser->high = high;
}

/* The port's changes that come before the edge of row `end_row` - 1. */
static void move_port(struct synth_analyser *analyser, uint64_t end_row)
{
    const struct synth_plan *plan = analyser->plan;
    for (; analyser->next_write < plan->write_count; analyser->next_write++) {
        const struct synth_write *write = &plan->writes[analyser->next_write];
        if (write->row > end_row + synth_transfer_lead_rows(plan, write))
            return;
        if (analyser->next_step == 0)
            synth_transfer_make(&analyser->transfer, plan, write);
        for (; analyser->next_step < analyser->transfer.count; analyser->next_step++) {
            const struct transfer_step *step = &analyser->transfer.steps[analyser->next_step];
            const int64_t time_q16 = (int64_t)(write->row - analyser->row) * 65536 + step->time_q16;
            if (time_q16 >= (int64_t)(end_row - 1 - analyser->row) * 65536)
                return;
            flip(analyser->flips,
                 analyser->edge + (int64_t)((__int128)time_q16 * analyser->period >> 16),
                 sample_bits(analyser, step->moved));
        }
        analyser->next_step = 0;
    }
}

/* A fault in one clock pulse begins a block of rows. Returns whether that pulse is a runt. */
static bool spoil_clock(struct synth_analyser *analyser)
{
    const struct synth_plan *plan = analyser->plan;
    bool runt = false;
    for (unsigned i = 0; i < plan->fault_count; i++) {
        const struct synth_fault *fault = &plan->faults[i];
        if (fault->row == analyser->row && fault->kind == SYNTH_MISSING_PULSE)
            analyser->edge += analyser->period;
        runt = runt || (fault->row == analyser->row && fault->kind == SYNTH_RUNT_PULSE);
    }
    return runt;
}

static void move_pins(struct synth_analyser *analyser, const struct synth_rows *rows)
{
    const struct synth_plan *plan = analyser->plan;
    const struct timing timing = timing_of(analyser, rows);
    const uint32_t clock = sample_bits(analyser, PIN_BIT(PIN_CLOCK));
    uint32_t *flips = analyser->flips;
    if (rows->first == 0) {
        analyser->word = rows->words[0];
        analyser->high = rows->high[0];
        analyser->levels = analyser->word | sample_bits(analyser, analyser->high) |
                           (plan->options.falling_edge ? clock : 0);
    }
    int64_t fall = spoil_clock(analyser) ? ONE_SAMPLE : timing.clock_fall;
    move_port(analyser, rows->first + rows->count);

    uint64_t index = synth_plan_phase(plan, (int64_t)rows->first);
    for (size_t i = 0; i < rows->count; i++, fall = timing.clock_fall) {
        const uint64_t random = random_at(analyser->jitter_key, index);
        const int64_t edge =
            analyser->edge + random_normal_half((uint32_t)random) * analyser->jitter;
        const int64_t launch =
            analyser->edge + random_normal_half((uint32_t)(random >> 32)) * analyser->jitter;
        move_data(analyser, &timing, launch, rows->words[i] ^ analyser->word, random);
        if (rows->high[i] != analyser->high)
            move_controls(analyser, &timing, edge, rows->high[i]);
        flip(flips, edge, clock);
        flip(flips, edge + fall, clock);
        for (unsigned k = 0; k < COUNT_OF(timing.pulses) && timing.pulses[k].bit; k++) {
            flip(flips, edge + timing.pulses[k].start, timing.pulses[k].bit);
            flip(flips, edge + timing.pulses[k].end, timing.pulses[k].bit);
        }
        analyser->word = rows->words[i];
        analyser->edge += analyser->period;
        index = index + 1 == plan->cycle_rows ? 0 : index + 1;
    }
}

/* Stores eight bytes, of which the next sample overwrites the spare ones. */
static inline uint8_t *put_sample(uint8_t *at, uint32_t levels, size_t sample_bytes)
{
    const uint64_t sample = htole64(levels);
    memcpy(at, &sample, sizeof sample);
    return at + sample_bytes;
}

/* Makes samples of the flips that no later row can add to. */
static size_t settle_samples(struct synth_analyser *analyser)
{
    const size_t count = (size_t)(MAX(analyser->edge - PERIODS_BACK * analyser->period, 0) >> 32);
    const size_t sample_bytes = analyser->plan->sample_bytes;
    const size_t pending = synth_plan_samples(analyser->plan, PERIODS_BACK + PERIODS_ON) + 3;
    uint32_t *flips = analyser->flips, levels = analyser->levels;
    uint8_t *at = analyser->samples;
    for (size_t i = 0; i < count; i++) {
        levels ^= flips[i];
        at = put_sample(at, levels, sample_bytes);
    }
    memmove(flips, flips + count, pending * sizeof *flips);
    memset(flips + pending, 0, count * sizeof *flips);
    analyser->levels = levels;
    analyser->edge -= (int64_t)count * ONE_SAMPLE;
    return count;
}

static size_t store_rows(const struct synth_analyser *analyser, const struct synth_rows *rows)
{
    const size_t sample_bytes = analyser->plan->sample_bytes;
    uint8_t *at = analyser->samples;
    for (size_t i = 0; i < rows->count; i++)
        at = put_sample(at, rows->words[i] | sample_bits(analyser, rows->high[i]), sample_bytes);
    return rows->count;
}

size_t synth_analyser_next(struct synth_analyser *analyser, const uint8_t **samples)
{
    size_t count = 0;
    struct synth_rows rows;
    while (!count &&
           synth_model_next(analyser->model, analyser->row + analyser->block_rows, &rows)) {
        if (analyser->plan->options.per_clock) {
            count = store_rows(analyser, &rows);
        } else {
            move_pins(analyser, &rows);
            count = settle_samples(analyser);
        }
        analyser->row += rows.count;
    }
    *samples = analyser->samples;
    return count;
}
