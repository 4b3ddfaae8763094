#include "analyze/wiring/evidence.h"

#include "base/mem.h"

#include <stdlib.h>
#include <string.h>

enum {
    HOLD_ROWS_MIN = 16, /* noise seldom repeats a word so often */
    HOLDS_MIN = 4,
    COIN_TOSSES = 256, /* a coin then changes in a third to two thirds, by five standard errors */
    RUN_ROWS = 64,
    RUN_STRIDE = RUN_ROWS - SIGNAL_LEAD_ROWS,
    STEADY_ROWS_MAX = 1024,    /* are counted; more tell no more */
    FLICKERING_LINES_MAX = 2,  /* with more, the rows are not blank at all */
    SEGMENTS_PER_LINE_MAX = 4, /* OBP may cut a video line's signal into so many */
};

/* Rows of signal that follow each other. */
struct segment {
    uint32_t first, rows;
    uint32_t below; /* the segment two video lines down; 0: none */
    bool has_above;
};

static void find_steady(struct steady_word *steady, const uint16_t *words, size_t count,
                        unsigned bits)
{
    const size_t stride = count / STEADY_ROWS_MAX | 1;
    uint32_t highs[BUS_BITS_MAX] = {0};

    for (size_t i = 0; i < count; i += stride, steady->rows++)
        for (unsigned high = words[i]; high; high &= high - 1)
            highs[__builtin_ctz(high)]++;
    for (unsigned line = 0; line < bits; line++) {
        steady->word |= (uint16_t)((2 * highs[line] > steady->rows) << line);
        steady->departures[line] = MIN(highs[line], steady->rows - highs[line]);
        steady->flickering |= (uint16_t)((steady->departures[line] > steady->rows / 8) << line);
    }
    if (__builtin_popcount(steady->flickering) > FLICKERING_LINES_MAX)
        *steady = (struct steady_word){0};
}

static void note_words(struct evidence *evidence)
{
    const unsigned bits = evidence->chip->bits;
    const struct selection *selection = evidence->selection;
    const size_t count = evidence->end - evidence->first;
    uint16_t *blank = mem_aligned((3 * count + 1) * sizeof *blank);
    uint16_t *test = blank + count, *black = test + count;
    uint8_t *is_seen = mem_zeroed((size_t)1 << bits, 1);
    size_t blanks = 0, tests = 0, blacks = 0;
    for (size_t i = evidence->first; i < evidence->end; i++) {
        const enum role role = selection_role(selection, i);
        const uint16_t word = selection->words[i];
        if (role != ROLE_NONE)
            is_seen[word] = 1;
        if (role == ROLE_ACTIVE)
            continue;
        if (evidence_is_steady_blank(evidence, i))
            blank[blanks++] = word;
        else if (role == ROLE_TEST)
            test[tests++] = word;
        else if (role == ROLE_BLACK)
            black[blacks++] = word;
    }
    for (unsigned word = 0; word < 1u << bits; word++) {
        if (!is_seen[word])
            continue;
        evidence->word_count++;
        evidence->ever_high |= (uint16_t)word;
        evidence->ever_low |= (uint16_t)(~word & ((1u << bits) - 1));
        for (unsigned line = 0; line < BUS_BITS_MAX; line++)
            evidence->differs[line] |= (uint16_t)(word ^ -(word >> line & 1));
    }
    evidence->has_gray_top = is_seen[1u << (bits - 1)];
    find_steady(&evidence->blank, blank, blanks, bits);
    find_steady(&evidence->test, test, tests, bits);
    /* The datasheet's other reading of the test word says nothing of the wiring. */
    const enum inversion invert = (enum inversion)selection->state->value[SETTING_INVERT];
    if (bits > 1 && !evidence->test.flickering &&
        chip_other_test_word(evidence->chip, evidence->test.word ^ inversion_mask(invert, bits)))
        evidence->test = (struct steady_word){0};
    evidence->black_count = MIN(blacks, BLACK_WORDS_MAX);
    for (size_t i = 0; i < evidence->black_count; i++)
        evidence->black[i] = black[i * blacks / evidence->black_count];
    size_t changes = 0;
    for (size_t i = 1; i < evidence->black_count; i++)
        changes += evidence->black[i] != evidence->black[i - 1];
    evidence->has_noisy_black = changes > BLACK_WORDS_MAX / 2;
    free(blank);
    free(is_seen);
}

/* By Boyer and Moore's majority vote. */
static int find_held_word(const struct evidence *evidence)
{
    const uint16_t *words = evidence->selection->words;
    size_t votes = 0;
    uint16_t held = 0;
    for (size_t i = evidence->first; i + HOLD_ROWS_MIN <= evidence->end; i += HOLD_ROWS_MIN) {
        if (memcmp(words + i, words + i + 1, (HOLD_ROWS_MIN - 1) * sizeof *words) != 0 ||
            selection_role(evidence->selection, i) != ROLE_ACTIVE ||
            selection_role(evidence->selection, i + HOLD_ROWS_MIN - 1) != ROLE_ACTIVE)
            continue;
        held = votes ? held : words[i];
        votes = held == words[i] ? votes + 1 : votes - 1;
    }
    return votes >= HOLDS_MIN ? held : -1;
}

static void find_lanes(struct evidence *evidence)
{
    const uint8_t *tags = evidence->selection->tags;
    size_t capacity = 0, obp = SIZE_MAX;
    for (size_t i = evidence->first; i + 2 < evidence->end; i++) {
        if (tags[i] == ROLE_ACTIVE)
            continue;
        if (tags[i] & TAG_BREAK || selection_role(evidence->selection, i) <= ROLE_TEST)
            obp = SIZE_MAX;
        if (tags[i] & TAG_OBP)
            obp = i;
        if (obp == SIZE_MAX || tags[i] != ROLE_BLANK || (tags[i - 1] & TAG_ROLE) == ROLE_BLANK)
            continue;
        evidence->lanes = mem_reserve(evidence->lanes, &capacity, evidence->lane_count + 1,
                                      sizeof *evidence->lanes);
        if (tags[i + 1] == ROLE_BLANK)
            evidence->lanes[evidence->lane_count++] =
                (struct lane_span){(uint32_t)obp, (uint32_t)i};
        obp = SIZE_MAX;
    }
}

static bool shows_pairs(const struct evidence *evidence)
{
    for (size_t row = PAIR_ROW_FIRST; row <= PAIR_ROW_LAST && evidence->lane_count >= HOLDS_MIN;
         row++) {
        size_t count = 0;
        for (; count < evidence->lane_count; count++) {
            const uint16_t *at = evidence->selection->words + evidence->lanes[count].obp + row;
            if (at[0] != at[1] || at[0] == at[-1] || at[-1] != at[2] || at[2] != at[3])
                break;
        }
        if (count == evidence->lane_count)
            return true;
    }
    return false;
}

/* Like segments recur with each video line, so the second one back of a length lies above. */
static void link_above(struct segment *segments, size_t last)
{
    unsigned alike = 0;
    for (size_t back = 1; back <= MIN(last, (size_t)2 * SEGMENTS_PER_LINE_MAX); back++) {
        if (segments[last - back].rows == segments[last].rows && ++alike == 2) {
            segments[last - back].below = (uint32_t)last;
            segments[last].has_above = true;
            return;
        }
    }
}

static size_t find_segments(const struct evidence *evidence, struct segment *segments)
{
    const uint8_t *tags = evidence->selection->tags;
    size_t count = 0;
    for (size_t first = evidence->first, end; first < evidence->end; first = end) {
        end = first + 1;
        if ((tags[first] & TAG_ROLE) < ROLE_BLACK || tags[first] & TAG_PAIR)
            continue;
        while (end < evidence->end && (tags[end] == ROLE_ACTIVE || tags[end] == ROLE_BLACK))
            end++;
        if (end - first <= SIGNAL_LEAD_ROWS)
            continue;
        segments[count] =
            (struct segment){.first = (uint32_t)first, .rows = (uint32_t)(end - first)};
        link_above(segments, count++);
    }
    return count;
}

/* Lists the runs column by column, and deals that list into the model's parallel places. */
static void stack_runs(struct evidence *evidence)
{
    const size_t most = (evidence->end - evidence->first) / SIGNAL_LEAD_ROWS + 1;
    struct segment *segments = mem_aligned(most * sizeof *segments);
    struct signal_run *columns = evidence->telling_runs = mem_aligned(most * sizeof *columns);
    const size_t segment_count = find_segments(evidence, segments);
    uint32_t *offsets = mem_aligned(most * sizeof *offsets);
    size_t count = 0;
    for (const struct segment *top = segments; top < segments + segment_count; top++) {
        for (uint32_t at = 0; !top->has_above && at + SIGNAL_LEAD_ROWS < top->rows;
             at += RUN_STRIDE) {
            const uint16_t rows = (uint16_t)MIN(top->rows - at, RUN_ROWS);
            for (const struct segment *one = top; one;
                 one = one->below ? segments + one->below : NULL) {
                offsets[count] = 5 * top->rows + at;
                columns[count++] = (struct signal_run){one->first + at, rows, one != top};
                evidence->signal_rows += rows - (size_t)SIGNAL_LEAD_ROWS;
            }
        }
    }
    evidence->run_count = count;
    evidence->stacked_runs = mem_aligned((count + 1) * sizeof *columns);
    evidence->columns = mem_aligned((count + 1) * sizeof *offsets);
    for (size_t place = 0, next = 0; place < SIGNAL_RUNS_ABREAST; place++)
        for (size_t at = place; at < count; at += SIGNAL_RUNS_ABREAST) {
            evidence->columns[at] = offsets[next];
            evidence->stacked_runs[at] = columns[next++];
        }
    free(offsets);
    free(segments);
}

/* Takes in turn a run in which each line moves, so that lines which seldom do are seen early. */
static void order_runs(struct evidence *evidence)
{
    const size_t count = evidence->run_count, stride = 1000003; /* a prime, to scatter them */
    const unsigned bits = evidence->chip->bits;
    uint32_t *moved = mem_zeroed(count + 1, sizeof *moved); /* bit `bits`: not yet taken */
    for (size_t n = 0; n < count; n++) {
        const struct signal_run run = evidence->stacked_runs[n * stride % count];
        const uint16_t *words = evidence->selection->words + run.first;
        moved[n] = 1u << bits;
        for (size_t row = SIGNAL_LEAD_ROWS; row < run.rows; row++)
            moved[n] |= words[row] ^ words[row - 2];
    }
    size_t next[BUS_BITS_MAX + 1] = {0};
    for (size_t taken = 0, turn = 0; taken < count; turn++) {
        const size_t line = bits - turn % (bits + 1);
        while (next[line] < count && !(moved[next[line]] >> line & 1))
            next[line]++;
        if (next[line] == count)
            continue;
        moved[next[line]] = 0;
        evidence->telling_runs[taken] = evidence->stacked_runs[next[line] * stride % count];
        evidence->telling_runs[taken++].is_below = false;
    }
    free(moved);
}

void evidence_gather(struct evidence *evidence, const struct chip *chip,
                     const struct selection *selection)
{
    *evidence = (struct evidence){.chip = chip, .selection = selection, .end = selection->count};
    note_words(evidence);
    if (chip->has_coder && evidence->blank.rows)
        find_lanes(evidence);
    evidence->shows_pairs = shows_pairs(evidence);
    evidence->held_word = find_held_word(evidence);
    stack_runs(evidence);
    order_runs(evidence);
}

void evidence_narrow(struct evidence *evidence, const struct evidence *whole, struct window window,
                     const struct usual_bus *usual)
{
    *evidence = (struct evidence){whole->chip,
                                  whole->selection,
                                  usual,
                                  window.first,
                                  window.end,
                                  .held_word = whole->held_word,
                                  .lanes = mem_zeroed(whole->lane_count + 1, sizeof *whole->lanes)};
    note_words(evidence);
    for (size_t n = 0; n < whole->lane_count; n++) {
        const size_t middle = (whole->lanes[n].obp + whole->lanes[n].blank) / 2;
        if (middle >= window.first && middle < window.end)
            evidence->lanes[evidence->lane_count++] = whole->lanes[n];
    }
    stack_runs(evidence);
    order_runs(evidence);
}

void evidence_free(struct evidence *evidence)
{
    free(evidence->lanes);
    free(evidence->columns);
    free(evidence->stacked_runs);
    free(evidence->telling_runs);
}

/* Whether the line changes in about half of the rows. */
static bool is_like_a_coin(const struct evidence *evidence, uint16_t line)
{
    const uint16_t *words = evidence->selection->words;
    const size_t stride = (evidence->end - evidence->first) / COIN_TOSSES | 1;
    size_t tosses = 0, changes = 0;
    for (size_t i = evidence->first + 1; i < evidence->end; i += stride, tosses++)
        changes += ((words[i] ^ words[i - 1]) & line) != 0;
    return 3 * changes > tosses && 3 * changes < 2 * tosses;
}

bool evidence_admits(const struct evidence *evidence, struct wiring_fault fault)
{
    const unsigned line = (unsigned)__builtin_ctz(fault.lines);
    const uint16_t moving = evidence->ever_high & evidence->ever_low & fault.lines;
    const struct steady_word *steady = evidence->test.rows ? &evidence->test : &evidence->blank;
    switch (fault.kind) {
    case WIRING_STUCK_LOW:
        return !(evidence->ever_high & fault.lines);
    case WIRING_STUCK_HIGH:
        return !(evidence->ever_low & fault.lines);
    case WIRING_FLOATING:
        /* In a window without blanking, a low line cannot be told from noise. */
        if (evidence->usual && !steady->rows && line < evidence->chip->bits / 3)
            return false;
        return moving &&
               (steady->rows ? steady->departures[line] : is_like_a_coin(evidence, fault.lines));
    case WIRING_LAGGING:
        return moving;
    case WIRING_BRIDGED_AND:
    case WIRING_BRIDGED_OR:
        return !(evidence->differs[line] & fault.lines);
    case WIRING_SHIFTED_UP:
    case WIRING_SHIFTED_DOWN:
        return !moving;
    default:
        return true;
    }
}
