#include "analyze/wiring/diagnosis.h"

#include "analyze/wiring/compare.h"
#include "analyze/wiring/locate.h"
#include "analyze/wiring/search.h"
#include "base/mem.h"

enum {
    REST_ROWS_MAX = 8192,

    SUSPECTS_TRIED = 3,
    DEPARTURE_ROWS_MIN = 4, /* a wrong blank word or two is for preblank-code to report */
};

static const double symptom_bits = 8; /* a part of the score that gains this much is worth a word */
static const double window_bits = 32; /* to say where in the capture a brief fault lies */

struct wiring_context {
    const struct stream_params *params;
    struct evidence whole;
    struct usual_bus usual;
    struct diagnosis *diagnosis;
};

static void note_finding(struct diagnosis *diagnosis, const struct evidence *evidence,
                         const struct finding *finding)
{
    const struct score *best = &finding->best, *sound = &finding->sound;
    diagnosis->fails = true;
    diagnosis->best = best->hypothesis;
    diagnosis->rival = finding->rival;
    diagnosis->lines = finding->lines;
    diagnosis->symptoms = 0;
    if (sound->flicker_bits > best->flicker_bits + symptom_bits)
        diagnosis->symptoms |= SYMPTOM_FLICKER;
    if (sound->level_bits > best->level_bits + symptom_bits)
        diagnosis->symptoms |= evidence->test.rows ? SYMPTOM_TEST_WORD : SYMPTOM_LEVELS;
    if (sound->lane_bits > best->lane_bits + symptom_bits && best->hypothesis.code & CODE_DIFF)
        diagnosis->symptoms |= SYMPTOM_LANES;
    if (sound->signal_bits > best->signal_bits + symptom_bits)
        diagnosis->symptoms |= SYMPTOM_SIGNAL;
}

static void add_place(struct wiring_context *context, struct window window)
{
    struct diagnosis *diagnosis = context->diagnosis;
    const struct selection *selection = context->whole.selection;
    const struct place first = selection_place(selection, context->params, window.first);
    const uint64_t last_row = selection_place(selection, context->params, window.end - 1).row;
    if (!diagnosis->places.count) {
        diagnosis->first = first;
        diagnosis->sound_row =
            selection_place(selection, context->params, MAX(window.first, 1) - 1).row;
    }
    if (diagnosis->places.count < PLACES_MAX)
        diagnosis->places.items[diagnosis->places.count++] =
            (struct counted_place){first.row, last_row + 1 - first.row};
    diagnosis->rows += last_row + 1 - first.row;
    diagnosis->lasts = window.end == selection->count;
    diagnosis->is_partial |= window.first || !diagnosis->lasts;
}

/* Among so many windows, a picture is bound to mimic a fault in some. Hard evidence cannot. */
static bool is_beyond_chance(const struct evidence *part, const struct score *fault,
                             const struct score *sound)
{
    const bool departs = score_hard_bits(sound) > symptom_bits;
    return compare_margin(part, fault, sound) > (departs ? 0 : window_bits);
}

/* Looks for a fault in one window, and then for the same one everywhere. */
static bool search_window(struct wiring_context *context, struct window window)
{
    struct evidence part;
    struct finding finding;
    evidence_narrow(&part, &context->whole, window, &context->usual);
    if (search_screen(&part, &finding))
        search_wiring(&part, &finding);
    const bool found = finding.best.hypothesis.fault_count &&
                       is_beyond_chance(&part, &finding.best, &finding.sound);
    context->diagnosis->proven &= (uint16_t)~finding.suspected;
    if (found) {
        struct windows windows;
        note_finding(context->diagnosis, &part, &finding);
        locate_fault(&context->whole, finding.best, &context->usual, &windows);
        for (size_t i = 0; i < MAX(windows.count, 1); i++)
            add_place(context, windows.count ? windows.items[i] : window);
    }
    evidence_free(&part);
    return found;
}

/* A full search is made only where a stuck line fits the rest better than a sound one. */
static bool search_rest(struct wiring_context *context, struct score sound, unsigned line,
                        struct window rest)
{
    const uint16_t bit = (uint16_t)(1u << line);
    const bool is_high = context->whole.selection->words[rest.first] & bit;
    struct score stuck = sound;
    struct evidence part;
    hypothesis_add(&stuck.hypothesis,
                   (struct wiring_fault){is_high ? WIRING_STUCK_HIGH : WIRING_STUCK_LOW, bit},
                   context->params->chip.bits);
    if (rest.first && rest.end < context->whole.end && line + 1 == context->params->chip.bits &&
        locate_wraps_below_black(&context->whole, &sound, line, rest)) {
        note_finding(context->diagnosis, &context->whole,
                     &(struct finding){.best = stuck, .sound = sound, .lines = bit});
        context->diagnosis->symptoms = SYMPTOM_BELOW_BLACK;
        add_place(context, rest);
        return true;
    }
    rest.end = MIN(rest.end, rest.first + REST_ROWS_MAX);
    evidence_narrow(&part, &context->whole, rest, &context->usual);
    score_weigh(&stuck, &part, SIZE_MAX, NULL);
    score_weigh(&sound, &part, SIZE_MAX, NULL);
    const bool fits = is_beyond_chance(&part, &stuck, &sound);
    evidence_free(&part);
    if (stuck.signal_bits < sound.signal_bits - symptom_bits * 3)
        context->diagnosis->proven &= (uint16_t)~bit;
    return fits && search_window(context, rest);
}

static bool search_flips(struct wiring_context *context, const struct score *sound)
{
    struct diagnosis *diagnosis = context->diagnosis;
    for (size_t n = 0; n < context->whole.lane_count && diagnosis->places.count < PLACES_MAX; n++) {
        struct flip flip = {0};
        if (!locate_flip(&context->whole, sound, context->whole.lanes[n], &flip))
            continue;
        diagnosis->fails = true;
        diagnosis->lines |= flip.line;
        add_place(context, (struct window){flip.index, flip.index + 1});
    }
    return diagnosis->fails;
}

/* The bus is sound for the most part, so this looks for a fault that comes and goes. */
static void search_parts(struct wiring_context *context, const struct score *sound)
{
    struct diagnosis *diagnosis = context->diagnosis;
    const struct evidence *whole = &context->whole;
    context->usual = (struct usual_bus){sound->hypothesis, whole->blank, sound->lanes};
    const struct departures departures = locate_departures(whole, &context->usual);
    diagnosis->lanes_astray = departures.astray_spans || sound->lanes.astray;
    diagnosis->proven &= diagnosis->lanes_astray ? 0 : (uint16_t)~departures.lines;

    diagnosis->lanes_close = sound->lanes.closed && !diagnosis->lanes_astray && !departures.lines;

    struct windows windows;
    for (unsigned line = 0; line < whole->chip->bits && !diagnosis->lanes_close; line++) {
        if (locate_rests(whole, line, &windows))
            diagnosis->proven &= (uint16_t) ~(1u << line);
        for (size_t i = 0; i < windows.count; i++)
            if (search_rest(context, *sound, line, windows.items[i]))
                return;
    }
    if (departures.longest.end - departures.longest.first >= DEPARTURE_ROWS_MIN &&
        search_window(context, departures.longest))
        return;
    if (departures.astray_spans && search_flips(context, sound))
        return;
    if (diagnosis->lanes_close)
        return;
    /* In a long capture the picture soon sets its own records, so the latest are the suspects. */
    size_t end = whole->end,
           tried = whole->selection->stretch_count > SPREAD_SLOTS ? 0 : SUSPECTS_TRIED;
    for (size_t i = whole->selection->stretch_count; i-- > 1 && tried < SUSPECTS_TRIED;) {
        const struct stretch *stretch = whole->selection->stretches[i];
        end -= stretch->count;
        tried += stretch->is_suspect;
        if (stretch->is_suspect &&
            search_window(context, (struct window){end, end + stretch->count}))
            return;
    }
    locate_jumps(whole, *sound, &windows);
    for (size_t i = 0; i < windows.count; i++)
        if (search_window(context, windows.items[i]))
            return;
}

static struct window longest_of(const struct windows *windows, size_t end, bool of_gaps)
{
    struct window longest = {0};
    for (size_t i = 0; i < windows->count + of_gaps; i++) {
        const struct window one =
            of_gaps ? (struct window){i ? windows->items[i - 1].end : 0,
                                      i < windows->count ? windows->items[i].first : end}
                    : windows->items[i];
        if (one.end - one.first > longest.end - longest.first)
            longest = one;
    }
    return longest;
}

/* A fault that fits the whole capture best may yet hold for only a part. Any fault on a line then
 * looks like a floating one, so that part is searched again by itself. */
static void place_finding(struct wiring_context *context, const struct finding *finding)
{
    const struct evidence *whole = &context->whole;
    struct windows windows;
    note_finding(context->diagnosis, whole, finding);
    locate_fault(whole, finding->best, NULL, &windows);
    const struct window gap = longest_of(&windows, whole->end, true);
    if (!windows.count || !gap.end) {
        add_place(context, (struct window){0, whole->end});
        return;
    }
    struct evidence part;
    struct score sound = finding->best;
    sound.hypothesis.fault_count = 0;
    evidence_narrow(&part, whole, gap, NULL);
    score_weigh(&sound, &part, SIZE_MAX, NULL);
    context->usual = (struct usual_bus){sound.hypothesis, part.blank, sound.lanes};
    evidence_free(&part);
    if (search_window(context, longest_of(&windows, whole->end, false)))
        return;
    for (size_t i = 0; i < windows.count; i++)
        add_place(context, windows.items[i]);
}

void diagnose(const struct stream_params *params, struct selection *selection, bool is_signal,
              bool is_trial, struct diagnosis *diagnosis)
{
    const unsigned bits = params->chip.bits;
    for (size_t i = 0; !is_signal && i < selection->count; i++)
        if (selection_role(selection, i) >= ROLE_BLACK)
            selection->tags[i] = ROLE_OTHER;
    struct wiring_context context = {.params = params, .diagnosis = diagnosis};
    struct finding finding;
    evidence_gather(&context.whole, &params->chip, selection);
    const bool is_suspect = search_screen(&context.whole, &finding);
    if (is_trial && (finding.sound.lanes.astray || !score_has_right_levels(&finding.sound))) {
        *diagnosis = (struct diagnosis){0};
        evidence_free(&context.whole);
        return;
    }
    if (is_suspect)
        search_wiring(&context.whole, &finding);
    const struct hypothesis *sound = &finding.sound.hypothesis;
    const size_t rows = context.whole.signal_rows;
    *diagnosis = (struct diagnosis){
        .best = *sound,
        .has_signal = rows,
        .proven = rows ? finding.cleared : 0,
        .still = context.whole.ever_high ^ context.whole.ever_low,
        .may_be_shifted = finding.may_be_shifted,
        .is_rough = score_is_rough(&finding.sound, &context.whole),
        .is_misread = (int32_t)sound->code != selection->state->value[SETTING_CODE] ||
                      (int32_t)sound->invert != selection->state->value[SETTING_INVERT],
        .was_slow = is_suspect};
    /* An inversion that nobody stated may be an inverted top line. */
    if (sound->invert && !chip_state_is_given(selection->state, SETTING_INVERT))
        diagnosis->proven &= (uint16_t) ~(1u << (bits - 1));
    if (diagnosis->is_rough || diagnosis->is_misread)
        diagnosis->proven = 0;
    /* No lasting fault changes the blank word in a few video lines only. */
    unsigned stray_lines = 0;
    for (unsigned line = 0; line < bits; line++)
        stray_lines +=
            context.whole.blank.departures[line] && !(context.whole.blank.flickering >> line & 1);
    const bool has_fault = finding.best.hypothesis.fault_count;
    /* Nor can it have left most lanes whole, unless it seldom matters. */
    const bool is_seldom = finding.sound.lanes.closed > finding.sound.lanes.astray &&
                           finding.best.lanes.astray && score_has_right_levels(&finding.sound);
    if (!has_fault || is_seldom || (stray_lines && score_has_right_levels(&finding.sound)))
        search_parts(&context, &finding.sound);
    if (has_fault && !diagnosis->fails)
        place_finding(&context, &finding);
    evidence_free(&context.whole);
}
