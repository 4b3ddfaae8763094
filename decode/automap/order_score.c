#include "decode/automap/order_score.h"

#include "base/mem.h"
#include "decode/kernels/kernels.h"
#include "decode/signal/levels.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    PAIR_ROWS = PAIR_ROW_LAST + 3, /* from OBP: the standard pair lies in these */
    LANE_PAIRS_MIN = 3,            /* fewer could agree by chance */
    LANE_PAIRS_FEW = 12,           /* are enough to steer by */
    RUN_ROWS_MIN = 24,
    CLIPPED_ROWS_MIN = 16, /* noise does not repeat a word so often */
    FIT_ROUNDS = 3,        /* what a tone needs */
};

/* A rival is ruled out by odds of a million to one, beyond three standard errors of the runs. */
static const double sure_bits = 20, sure_sigmas = 3;
/* An edge is a row that costs this many bits, and this many more than the others of its run. The
 * model likes a low edge better than a high one by up to the latter, which is no evidence: the same
 * edge comes again in every video line. */
static const double edge_bits = 10, edge_excess_bits = 4;
/* One board in 16 is taken to invert its output, and one stated code in 256 to be wrong. */
static const double inverted_bits = 4, misstated_bits = 8;
/* Per row: what the model gains on a sound bus by a bit that may be either, within the noise of
 * rounding and above it. */
static const double dead_low_bits = 0.1, dead_high_bits = 0.03;
/* Per row: what the model gains on plain noise by reading each word as a step. A differential code
 * keeps that gain only if its lanes close, and pays twice if they are seen not to. */
static const double unclosed_bits = 0.2;
/* Up to that sum, one open lane outweighs the model's liking for low edges in all the others. */
static const double open_lane_bits = 512;
/* Per row: a signal is at least this much cheaper than words drawn at random. */
static const double signal_gain_bits = 1;

/* Decoding is linear over XOR, so it splits into one table for each byte of a word. */
struct decoding {
    uint16_t by_byte[2][256];
    uint16_t lost; /* what the dead line would change in a code */
};

static uint16_t undo_gray(const struct order_guess *guess, unsigned word)
{
    return guess->code & CODE_GRAY ? gray_to_binary((uint16_t)word) : (uint16_t)word;
}

static void prepare(struct decoding *decoding, const struct order_guess *guess, unsigned bits)
{
    decoding->by_byte[0][0] = undo_gray(guess, inversion_mask(guess->invert, bits));
    decoding->by_byte[1][0] = 0;
    uint16_t by_line[BUS_BITS_MAX] = {0};
    for (unsigned bit = 0; bit < bits; bit++)
        by_line[guess->from[bit]] = undo_gray(guess, 1u << bit);
    decoding->lost = guess->dead ? by_line[__builtin_ctz(guess->dead)] : 0;
    for (unsigned half = 0; half < 2; half++)
        for (unsigned byte = 1; byte < 256; byte++)
            decoding->by_byte[half][byte] = decoding->by_byte[half][byte & (byte - 1)] ^
                                            by_line[8 * half + (unsigned)__builtin_ctz(byte)];
}

static unsigned decode(const struct decoding *decoding, unsigned word)
{
    return decoding->by_byte[0][word & 0xFF] ^ decoding->by_byte[1][word >> 8];
}

static void read_codes(const void *context, const uint16_t *words, size_t count, float *codes,
                       float *chances)
{
    const struct decoding *decoding = context;
    for (size_t i = 0; i < count; i++)
        codes[i] = (float)(int)decode(decoding, words[i]);
    for (size_t i = 0; decoding->lost && i < count; i++) {
        codes[count + i] = (float)((int)codes[i] ^ decoding->lost);
        chances[i] = chances[count + i] = 1;
    }
}

static struct signal_rows as_signal(const struct order_rows *rows, const struct order_guess *guess,
                                    const struct decoding *decoding, size_t runs)
{
    return (struct signal_rows){.values = rows->words,
                                .runs = rows->runs,
                                .run_count = MIN(runs, rows->run_count),
                                .are_steps = guess->code & CODE_DIFF,
                                .read = read_codes,
                                .context = decoding,
                                .choices = decoding->lost ? 2 : 1};
}

static bool pulse_begins(const struct clocked_levels *latched, const struct periodic_pulse *pulse,
                         size_t row)
{
    return pulse->line != NO_LINE && row &&
           (latched->rows[row] >> pulse->line & 1) == pulse->active_high &&
           (latched->rows[row - 1] >> pulse->line & 1) != pulse->active_high;
}

/* The value that more than half have, if there is one; and how many have the value returned. */
static size_t majority(const unsigned *values, size_t count, unsigned *value)
{
    size_t lead = 0, agreeing = 0;
    *value = 0;
    for (size_t i = 0; i < count; i++) {
        *value = lead ? *value : values[i];
        lead = values[i] == *value ? lead + 1 : lead - 1;
    }
    for (size_t i = 0; i < count; i++)
        agreeing += values[i] == *value;
    return agreeing;
}

static void find_levels(struct order_rows *rows, const struct clocked_levels *latched,
                        const struct pulse_lines *pulses)
{
    const int pipeline = chip_pipeline_clocks(rows->chip, rows->state);
    const size_t black_rows = (size_t)pipeline + 1 + (size_t)MAX(rows->chip->clamp.window_first, 0);
    unsigned blanks[2 * ORDER_LANE_PAIRS], blank;
    size_t blank_count = 0, obp_row = 0;
    for (size_t row = 0; row < latched->count; row++) {
        obp_row = pulse_begins(latched, &pulses->obp, row) ? row : obp_row;
        if (obp_row && pipeline != CHIP_UNSTATED && row - obp_row - black_rows < 2 &&
            rows->black_count < ORDER_BLACK_WORDS)
            rows->black_words[rows->black_count++] = rows->words[row];
        const size_t blank_row = row + pulses->still_rows;
        if (!pulses->still_rows || blank_row >= latched->count ||
            !pulse_begins(latched, &pulses->pblk, row))
            continue;
        if (blank_count < COUNT_OF(blanks))
            blanks[blank_count++] = rows->words[blank_row];
        if (obp_row && row > obp_row + PAIR_ROWS && rows->lane_count < ORDER_LANE_PAIRS)
            rows->lanes[rows->lane_count++] = (struct lane_pair){obp_row, blank_row};
        obp_row = 0;
    }
    rows->blank_word = majority(blanks, blank_count, &blank) * 2 > blank_count ? (int)blank : -1;
}

static void find_clipping(struct order_rows *rows)
{
    unsigned rests[2 * ORDER_LANE_PAIRS];
    size_t count = 0;
    for (size_t row = 1, same = 0; row < rows->word_count && count < COUNT_OF(rests); row++) {
        same = rows->words[row] == rows->words[row - 1] ? same + 1 : 0;
        if (same == CLIPPED_ROWS_MIN && rows->words[row] != rows->blank_word)
            rests[count++] = rows->words[row];
    }
    const size_t agreeing = majority(rests, count, &rows->clipped_word);
    rows->clipped_count = rows->blank_word >= 0 && 2 * agreeing > count ? agreeing : 0;
}

struct counted_run {
    struct signal_run run;
    uint8_t toggles[BUS_BITS_MAX];
};

/* Leaves out the standard pairs, which are no differences, and runs in which nothing moves. */
static size_t cut_runs(const struct order_rows *rows, const struct clocked_levels *latched,
                       const struct pulse_lines *pulses, struct counted_run *runs)
{
    size_t count = 0;
    for (size_t first = 0, end; first < latched->count;) {
        struct counted_run counted = {0};
        bool at_obp = false;
        unsigned moved = 0;
        for (end = first; end < MIN(first + SIGNAL_RUN_ROWS_MAX, latched->count); end++) {
            at_obp = rows->chip->has_coder && pulse_begins(latched, &pulses->obp, end);
            if (at_obp)
                break;
            uint64_t changed =
                end < first + SIGNAL_LEAD_ROWS ? 0 : rows->words[end] ^ rows->words[end - 2];
            for (moved |= (unsigned)changed; changed;)
                counted.toggles[lines_pop(&changed)]++;
        }
        counted.run = (struct signal_run){(uint32_t)first, (uint16_t)(end - first), false};
        if (moved && end - first >= RUN_ROWS_MIN)
            runs[count++] = counted;
        first = at_obp ? end + PAIR_ROWS : end == latched->count ? end : end - SIGNAL_LEAD_ROWS;
    }
    return count;
}

/* Each run is the one that adds most to what is seen of the lines, a line's toggles counting for
 * less the more of them there are already. */
static void choose_runs(struct order_rows *rows, struct counted_run *runs, size_t count)
{
    float seen[BUS_BITS_MAX] = {0};
    while (count && rows->run_count < ORDER_RUNS_ALL) {
        size_t best = 0;
        float most = 0, worth[BUS_BITS_MAX];
        for (size_t line = 0; line < BUS_BITS_MAX; line++)
            worth[line] = 1 / (8 + seen[line]);
        for (size_t i = 0; i < count; i++) {
            float adds = 0;
            for (size_t line = 0; line < BUS_BITS_MAX; line++)
                adds += worth[line] * (float)runs[i].toggles[line];
            best = adds > most ? i : best;
            most = MAX(most, adds);
        }
        for (size_t line = 0; line < BUS_BITS_MAX; line++)
            seen[line] += (float)runs[best].toggles[line];
        rows->runs[rows->run_count++] = runs[best].run;
        rows->scored_rows += runs[best].run.rows - (size_t)SIGNAL_LEAD_ROWS;
        runs[best] = runs[--count];
    }
}

void order_rows_init(struct order_rows *rows, const struct clocked_levels *latched,
                     const struct pulse_lines *pulses, const struct order_candidates *candidates,
                     const struct chip *chip, const struct chip_state *state)
{
    *rows = (struct order_rows){
        .candidates = candidates, .chip = chip, .state = state, .bits = candidates->bits};
    rows->words = mem_zeroed(latched->count + 1, sizeof *rows->words);
    for (size_t row = 0; row < latched->count; row++) {
        unsigned word = candidates->inverted;
        for (unsigned i = 0; i < candidates->count; i++)
            word ^= (unsigned)(latched->rows[row] >> candidates->lines[i] & 1) << i;
        rows->words[row] = (uint16_t)word;
    }
    rows->word_count = latched->count;
    find_levels(rows, latched, pulses);
    find_clipping(rows);
    struct counted_run *runs = mem_zeroed(latched->count / RUN_ROWS_MIN + 2, sizeof *runs);
    choose_runs(rows, runs, cut_runs(rows, latched, pulses, runs));
    free(runs);
}

void order_rows_free(struct order_rows *rows)
{
    free(rows->words);
}

/* Between two blank words, a difference is 0. */
static bool blank_is_no_step(const struct order_rows *rows, const struct decoding *decoding)
{
    const unsigned step = rows->blank_word < 0 ? 0 : decode(decoding, (unsigned)rows->blank_word);
    return step == 0 || step == decoding->lost;
}

void order_fit(const struct order_rows *rows, struct order_guess *guess)
{
    struct decoding decoding;
    prepare(&decoding, guess, rows->bits);
    const struct signal_rows signal = as_signal(rows, guess, &decoding, 2 * (size_t)ORDER_RUNS_FEW);
    guess->model = signal_model_start(rows->bits);
    for (int round = 0; round < FIT_ROUNDS; round++)
        signal_model_fit(&guess->model, &signal);
    /* Weights would predict the steady step that plain codes make when read as differences. */
    if (signal.are_steps && !blank_is_no_step(rows, &decoding))
        memset(guess->model.weights, 0, sizeof guess->model.weights);
}

/* How many lanes end on one `level`, in the bits of `mask`, from the row of the standard pair and
 * with the sign of the difference that suit them best; 0 unless most do. */
static size_t closed_lanes(const struct order_rows *rows, const struct decoding *decoding,
                           size_t pairs, unsigned mask, unsigned *level)
{
    if (pairs < LANE_PAIRS_MIN || rows->blank_word < 0 || !blank_is_no_step(rows, decoding))
        return 0;
    unsigned ends[2][PAIR_ROWS][2 * ORDER_LANE_PAIRS] = {0};
    for (size_t i = 0; i < pairs; i++) {
        const uint16_t *words = rows->words + rows->lanes[i].obp_row;
        unsigned sum = 0, other_sum = 0;
        for (size_t row = rows->lanes[i].blank_row - rows->lanes[i].obp_row; row--;) {
            const unsigned code = decode(decoding, words[row]), later = other_sum;
            for (size_t lane = 0; row < PAIR_ROWS && lane <= MIN(row, 1); lane++) {
                ends[0][row - lane][2 * i + lane] = (code + later) & mask;
                ends[1][row - lane][2 * i + lane] = (code - later) & mask;
            }
            other_sum = sum;
            sum = later + code;
        }
    }
    size_t most = pairs;
    for (size_t sign = 0; sign < 2; sign++) {
        for (size_t row = PAIR_ROW_FIRST; row <= PAIR_ROW_LAST; row++) {
            unsigned end;
            const size_t closed = majority(ends[sign][row], 2 * pairs, &end);
            *level = closed > most ? end : *level;
            most = MAX(most, closed);
        }
    }
    return most > pairs ? most : 0;
}

bool order_lanes_close(const struct order_rows *rows, const struct order_guess *guess,
                       unsigned bits, enum lane_demand demand)
{
    struct decoding decoding;
    prepare(&decoding, guess, rows->bits);
    unsigned level = 0;
    const size_t pairs =
        MIN(rows->lane_count, demand == LANES_ALL ? ORDER_LANE_PAIRS : LANE_PAIRS_FEW);
    const size_t closed = closed_lanes(rows, &decoding, pairs, (1u << bits) - 1, &level);
    /* One lane in eight may hold a glitch. */
    return closed * 4 > pairs * 7 && (demand == LANES_MOST || closed == 2 * pairs);
}

static double setting_bits(const struct chip_state *state, enum setting setting, int value,
                           double unstated_bits)
{
    if (!chip_state_is_given(state, setting))
        return unstated_bits;
    return state->value[setting] == value ? 0 : misstated_bits;
}

/* All but the steps. */
static double other_bits(const struct order_rows *rows, const struct order_guess *guess,
                         const struct decoding *decoding, size_t runs)
{
    const double scored_rows =
        (double)(rows->scored_rows * MIN(runs, rows->run_count)) / (double)MAX(rows->run_count, 1);
    double bits = setting_bits(rows->state, SETTING_CODE, (int)guess->code, 0) +
                  setting_bits(rows->state, SETTING_INVERT, (int)guess->invert,
                               guess->invert ? inverted_bits : 0);
    if (decoding->lost)
        bits += (decoding->lost < 16 ? dead_low_bits : dead_high_bits) * scored_rows;
    struct signal_levels levels = {-1, -1};
    if (guess->code & CODE_DIFF) {
        unsigned level = 0;
        const size_t wanted = runs > ORDER_RUNS_SOME ? ORDER_LANE_PAIRS : LANE_PAIRS_FEW;
        const size_t pairs = runs > ORDER_RUNS_FEW ? MIN(rows->lane_count, wanted) : 0;
        /* A sum is known only below the lowest bit that a dead line changes. */
        const unsigned known = (unsigned)__builtin_ctz(decoding->lost | 1u << rows->bits);
        const size_t closed =
            known ? closed_lanes(rows, decoding, pairs, (1u << known) - 1, &level) : 0;
        const double row_bits =
            rows->lane_count < LANE_PAIRS_MIN ? unclosed_bits : 2 * unclosed_bits;
        const double open_bits = closed ? open_lane_bits * (double)(2 * pairs - closed) : INFINITY;
        bits += fmin(open_bits, row_bits * scored_rows) - (double)(closed * known);
        bits += blank_is_no_step(rows, decoding) ? 0 : 2 * rows->bits;
        levels.blank_lsb = closed ? (int)level : -1;
    } else {
        double sum = 0;
        for (size_t i = 0; i < rows->black_count; i++)
            sum += decode(decoding, rows->black_words[i]);
        if (rows->black_count)
            levels.black_lsb = sum / (double)rows->black_count;
        if (rows->blank_word >= 0)
            levels.blank_lsb = (int)decode(decoding, (unsigned)rows->blank_word);
        /* Like an open lane, each clipped stretch that is at no end of the scale costs a word. */
        const unsigned clipped = decode(decoding, rows->clipped_word);
        if (clipped && clipped != (1u << rows->bits) - 1)
            bits += (double)(MIN(rows->clipped_count, runs) * rows->bits);
    }
    const bool has_levels = rows->chip->bits == rows->bits && !guess->dead;
    return bits + (has_levels ? signal_level_bits(rows->chip, rows->state, levels) : 0);
}

double order_bits(const struct order_rows *rows, const struct order_guess *guess, size_t runs)
{
    struct decoding decoding;
    prepare(&decoding, guess, rows->bits);
    const struct signal_rows signal = as_signal(rows, guess, &decoding, runs);
    return signal_bits(&guess->model, &signal, NULL) + other_bits(rows, guess, &decoding, runs);
}

double order_level_bits(const struct order_rows *rows, const struct order_guess *guess)
{
    struct decoding decoding;
    prepare(&decoding, guess, rows->bits);
    return other_bits(rows, guess, &decoding, ORDER_RUNS_SOME);
}

struct order_standard order_standard_make(const struct order_rows *rows,
                                          const struct order_guess *guess)
{
    struct order_standard standard = {.guess = *guess};
    struct decoding decoding;
    prepare(&decoding, guess, rows->bits);
    const struct signal_rows signal = as_signal(rows, guess, &decoding, ORDER_RUNS_ALL);
    const struct signal_detail detail = {.run_bits = standard.run_bits,
                                         .row_chance =
                                             mem_zeroed(rows->word_count + 1, sizeof(float))};
    const double bits = signal_bits(&guess->model, &signal, &detail);
    for (size_t i = 0; i < rows->run_count; i++) {
        const struct signal_run run = rows->runs[i];
        const double mean_bits = standard.run_bits[i] / (double)(run.rows - SIGNAL_LEAD_ROWS);
        const double chance = exp2(-fmax(edge_bits, mean_bits + edge_excess_bits));
        for (size_t row = SIGNAL_LEAD_ROWS; row < run.rows; row++)
            standard.is_edge[i][row] = detail.row_chance[run.first + row] < chance;
    }
    free(detail.row_chance);
    standard.is_signal = bits < (double)rows->scored_rows * (rows->bits - signal_gain_bits);
    standard.other_bits = other_bits(rows, guess, &decoding, ORDER_RUNS_ALL);
    return standard;
}

static unsigned step_at(const struct decoding *decoding, enum output_code code,
                        const uint16_t *word)
{
    return decode(decoding, word[0]) - (code & CODE_DIFF ? 0 : decode(decoding, word[-2]));
}

bool order_is_ruled_out(const struct order_rows *rows, const struct order_standard *standard,
                        const struct order_guess *rival)
{
    struct decoding decoding, own;
    prepare(&decoding, rival, rows->bits);
    prepare(&own, &standard->guess, rows->bits);
    double more = other_bits(rows, rival, &decoding, ORDER_RUNS_ALL) - standard->other_bits,
           squares = 0;
    for (size_t first = 0; first < rows->run_count; first += ORDER_RUNS_SOME) {
        struct signal_rows signal = as_signal(rows, rival, &decoding, 0);
        signal.runs += first;
        signal.run_count = MIN(ORDER_RUNS_SOME, rows->run_count - first);
        float run_bits[ORDER_RUNS_SOME];
        signal_bits(&rival->model, &signal, &(struct signal_detail){.run_bits = run_bits});
        for (size_t i = 0; i < signal.run_count; i++) {
            const uint16_t *words = rows->words + signal.runs[i].first;
            double step = run_bits[i] - standard->run_bits[first + i];
            for (size_t row = SIGNAL_LEAD_ROWS; step > 0 && row < signal.runs[i].rows; row++)
                if (standard->is_edge[first + i][row] &&
                    (own.lost != decoding.lost ||
                     step_at(&own, standard->guess.code, words + row) !=
                         step_at(&decoding, rival->code, words + row)))
                    step = fmax(step - edge_excess_bits, 0);
            more += step;
            squares += step * step;
        }
        /* Most rivals are far behind after the first runs. */
        if (more > 10 * sure_bits + 1.5 * sure_sigmas * sqrt(squares))
            return true;
    }
    return more > sure_bits + sure_sigmas * sqrt(squares);
}
