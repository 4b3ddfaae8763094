#include "analyze/wiring/compare.h"

#include "base/mem.h"

#include <math.h>
#include <stdlib.h>

enum {
    BAND_COLUMNS = SIGNAL_ROW_TAPS, /* an edge upsets the prediction for so long */
    BAND_WORDS = 32,                /* the noise about a level */
    BANDS = 512,
    EDGE_WIDTHS = 12,     /* a step of so many usual ones is an edge */
    SIGNAL_WORDS_MIN = 3, /* two words are a pattern, and no signal */
    /* Uneven codes repeat their error, so one word counts as at most 1 / (0.2 LSB)^2 rows. */
    ROWS_PER_WORD = 25,
    /* Of a gain that is not credible, one part in so many still ranks faults among themselves. */
    RANKING_DIVISOR = 8,
};

/* What a healthy signal can give a fault, in bits. */
static const double edge_bits_per_row = 0.015; /* by lowering the edges of each video line */
static const double dnl_bits_per_row = 0.3;    /* by uneven codes, at most */
static const double cliff_bits_per_row = 0.07,
                    cliff_noise_lsb = 0.9;      /* by one code, in such noise */
static const double band_bits = 24;             /* by a bad column or an upright edge */
static const double shape_bits_per_row = 0.45;  /* by square waves or skewed noise */
static const double rounding_bits_lsb2 = 0.3;   /* per row, over the square of the noise */
static const double choice_bits_per_row = 0.05; /* the model's error in following a lost bit */

/* What the signal must give beyond all that: about ten closed jumps; six where the words also never
 * break the fault's rule; and next to nothing where hard evidence says that something is wrong. */
static const double flaw_bits = 56, lossy_flaw_bits = 36, disorder_flaw_bits = 8;
/* More for a floating or a late line, since either can soften any edge. */
static const double softening_flaw_bits = 256;
static const double odd_level_bits = 15; /* black is ten tolerances off, or the clamp misstated */
static const double claim_bits = 4;      /* and then the odds must be 16 to 1 */

/* A true repair closes many jumps and opens few, while a false one that happens to suit a picture
 * does both. So a row's gain of g bits counts as (1 - 2^(-g/4)) / (ln 2 / 4): a small one as it is,
 * a closed jump as under 6 bits, and an opened one as up to -40. */
static float row_gain(float better_chance, float worse_chance)
{
    return (1 - MIN(sqrtf(sqrtf(worse_chance / better_chance)), 8)) * (float)(4 / M_LN2);
}

/* A shift changes only the signal's size, and a floating line may add only a little noise. Both
 * change the part that rounding plays, which the model knows but roughly. */
static bool rounds_otherwise(const struct hypothesis *hypothesis)
{
    return hypothesis_lines_of_kind(hypothesis, WIRING_FLOATING) ||
           (hypothesis->fault_count && wiring_is_shift(hypothesis->faults[0].kind));
}

/* What the signal says for `better`, with its model used for both, less what repeats itself. */
static double credible_gain(const struct evidence *evidence, struct score better,
                            struct score worse)
{
    const size_t words = (size_t)1 << evidence->chip->bits;
    float *chances = mem_aligned(3 * evidence->end * sizeof *chances);
    float *others = chances + evidence->end, *steps = others + evidence->end, by_band[BANDS] = {0};
    struct word_gain {
        float bits, rows;
    } *by_word = mem_zeroed(words, sizeof *by_word);
    /* Without video lines, what repeats is an edge between the same two levels. */
    const bool has_lines = evidence->blank.rows || evidence->black_count ||
                           (evidence->usual && evidence->usual->blank.rows);
    const double noise_lsb = worse.model.noise_lsb;
    worse.model = better.model;
    score_weigh(&better, evidence, SIZE_MAX,
                &(struct signal_detail){.row_chance = chances, .row_step = steps});
    score_weigh(&worse, evidence, SIZE_MAX, &(struct signal_detail){.row_chance = others});
    for (size_t n = 0; n < evidence->run_count; n++) {
        const struct signal_run run = evidence->stacked_runs[n];
        for (size_t row = SIGNAL_LEAD_ROWS, i = run.first + row; row < run.rows; row++, i++) {
            /* The model recovers from a lower edge sooner, which says nothing of the wiring. */
            if (fabsf(steps[i]) > EDGE_WIDTHS * better.model.step_lsb && has_lines)
                break;
            const float bits = row_gain(chances[i], others[i]);
            by_word[evidence->selection->words[i]].bits += bits;
            by_word[evidence->selection->words[i]].rows++;
            by_band[(has_lines ? (evidence->columns[n] + row) / BAND_COLUMNS
                               : evidence->selection->words[i] / BAND_WORDS) %
                    BANDS] += bits;
        }
    }
    const double rows = (double)evidence->signal_rows;
    double gain = 0, size = 1e-9, counted = 0, banded = 0;
    for (const struct word_gain *word = by_word; word < by_word + words; word++) {
        gain += word->bits;
        size += fabsf(word->bits);
        counted += fabsf(word->bits) / (1 + word->rows / ROWS_PER_WORD);
    }
    for (size_t band = 0; band < BANDS; band++)
        banded += copysign(fmin(fabsf(by_band[band]), has_lines ? band_bits : band_bits / 2),
                           by_band[band]);
    free(chances);
    free(by_word);
    const bool cuts_noise = better.choices > worse.choices &&
                            !rounds_otherwise(&better.hypothesis) && noise_lsb > cliff_noise_lsb;
    const double edge_bits = has_lines && banded < gain / 2 ? edge_bits_per_row * rows : 0;
    const double tempered = fmin((gain - edge_bits) * counted / size, banded),
                 plain = gain - (!has_lines   ? shape_bits_per_row
                                 : cuts_noise ? cliff_bits_per_row
                                              : dnl_bits_per_row) *
                                    rows;
    return fmax(tempered, has_lines ? fmin(plain, banded) : plain);
}

static double signal_lead(const struct evidence *evidence, const struct score *better,
                          const struct score *worse, double doubt_bits)
{
    const bool are_rivals = better->hypothesis.fault_count == worse->hypothesis.fault_count;
    const double noise_lsb = fminf(better->model.noise_lsb, worse->model.noise_lsb);
    double per_row = worse->choices > better->choices ? choice_bits_per_row : 0;
    const bool has_worse_levels = better->level_bits >= worse->level_bits + disorder_flaw_bits;
    per_row *= has_worse_levels ? 2 : 1;
    if (rounds_otherwise(&better->hypothesis) != rounds_otherwise(&worse->hypothesis) &&
        !hypothesis_lines_of_kind(&worse->hypothesis, WIRING_SHIFTED_DOWN))
        per_row +=
            (better->choices > worse->choices ? 2 * choice_bits_per_row * log2(better->choices)
                                              : 0) +
            rounding_bits_lsb2 / (noise_lsb * noise_lsb);
    if (hypothesis_lines_of_kind(&better->hypothesis, WIRING_FLOATING) &
            ~hypothesis_lines_of_kind(&worse->hypothesis, WIRING_FLOATING) &&
        better->floating_bits == 0) {
        per_row += shape_bits_per_row / 2;
        doubt_bits += softening_flaw_bits;
    }
    if (hypothesis_lines_of_kind(&better->hypothesis, WIRING_LAGGING))
        doubt_bits += softening_flaw_bits;
    const double gain =
        worse->signal_bits - better->signal_bits - per_row * (double)evidence->signal_rows;
    if (gain <= doubt_bits || better->dead_bits > worse->dead_bits ||
        evidence->word_count < SIGNAL_WORDS_MIN)
        return 0;
    /* That something is wrong is known already, and hard evidence does not say what. */
    const bool is_wrong =
        worse->lanes.astray || (worse->level_bits > odd_level_bits &&
                                gain > dnl_bits_per_row / 2 * (double)evidence->signal_rows);
    const bool only_ranks =
        !has_worse_levels &&
        (are_rivals || (!worse->hypothesis.fault_count && is_wrong && !evidence->usual));
    /* A lost bit gains a little even where it explains nothing. */
    const double idle_bits = better->choices > 1 && worse->choices == 1 ? lossy_flaw_bits : 0;
    const double credible = fmax(credible_gain(evidence, *better, *worse),
                                 only_ranks ? (gain - idle_bits) / RANKING_DIVISOR : 0);
    return fmax(fmin(gain, credible) - doubt_bits, 0);
}

double compare_lead(const struct evidence *evidence, const struct score *one,
                    const struct score *other, double doubt_bits)
{
    const double gain = other->signal_bits - one->signal_bits;
    double lead = score_exact_bits(other) - score_exact_bits(one);
    /* Lanes that go astray either way favour a lost bit, but only one that the signal misses. */
    if (one->lanes.astray && other->lanes.astray &&
        (fabs(gain) < ORDERLY_BITS ||
         fabsf(other->lane_bits - one->lane_bits) < one->lane_bits / 4))
        lead -= other->lane_bits - one->lane_bits;
    return lead + (gain > 0 ? signal_lead(evidence, one, other, doubt_bits)
                            : -signal_lead(evidence, other, one, doubt_bits));
}

double compare_margin(const struct evidence *evidence, const struct score *fault,
                      const struct score *base)
{
    /* Where one fault has put all hard evidence right, another rests on the signal alone. */
    double doubt_bits =
        base->hypothesis.fault_count && score_has_right_levels(base) ? 3 * flaw_bits : flaw_bits;
    if (!base->hypothesis.fault_count && !score_is_orderly(base))
        doubt_bits = disorder_flaw_bits;
    else if (!base->hypothesis.fault_count && fault->choices > 1)
        doubt_bits = lossy_flaw_bits;
    if (base->choices > 1 && fault->choices > base->choices)
        doubt_bits += choice_bits_per_row * (double)evidence->signal_rows;
    /* Had a bit been lost that mattered, the lanes would not all close. */
    if (base->lanes.closed && !base->lanes.astray && fault->choices > base->choices)
        doubt_bits = INFINITY;
    return compare_lead(evidence, fault, base, doubt_bits) - claim_bits;
}
