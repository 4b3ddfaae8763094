#include "analyze/wiring/levels.h"

#include "base/mem.h"

#include <math.h>
#include <stdlib.h>

enum {
    BLACK_ROOM_SHARE = 128, /* of full scale: an offset this small is the clamp's business */
    WINDOW_ROWS_MAX = 4,
    PAIR_LINES = 8,
    PAIR_JUMP_SHARE = 192, /* of full scale: well below the lowest clamp level */
    SUMS_MAX = 256,
    HOME_BITS = 10,
    FAR_LIKELIER = 6,
    STEP_ROWS = 32,
};

/* A tone this slow moves less than a quarter of full scale from one pixel to the next but one. */
static const float slow_tone_gain = 1.95F;

enum verdict { LEVEL_RIGHT, LEVEL_WRONG, LEVEL_ILLEGAL };

static bool clamp_is_given(const struct scene *scene)
{
    return chip_state_is_given(scene->state, SETTING_CLAMP);
}

static enum verdict judge_blank(const struct scene *scene, int code)
{
    const struct chip *chip = &scene->params->chip;
    if (chip->blank.level == BLANK_AT_CODE)
        return code == chip->blank.code_lsb ? LEVEL_RIGHT : LEVEL_ILLEGAL;
    if (chip->blank.level != BLANK_AT_CLAMP)
        return LEVEL_RIGHT;
    if (clamp_is_given(scene) && code == scene->state->value[SETTING_CLAMP])
        return LEVEL_RIGHT;
    return !clamp_is_level(&chip->clamp, code) ? LEVEL_ILLEGAL
           : clamp_is_given(scene)             ? LEVEL_WRONG
                                               : LEVEL_RIGHT;
}

static enum verdict judge_black(const struct scene *scene, const struct smoothness *smooth,
                                int code)
{
    const struct chip_clamp *clamp = &scene->params->chip.clamp;
    const int most = scene->all_lines / BLACK_ROOM_SHARE;
    const int room = most + MIN((int)(2 * smooth->noise_lsb), most);
    if (clamp_is_given(scene) && abs(code - scene->state->value[SETTING_CLAMP]) <= room)
        return LEVEL_RIGHT;
    const int top = clamp_max_lsb(clamp);
    if (clamp->steps && (code < clamp->min_lsb - room || code > top + room))
        return LEVEL_ILLEGAL;
    return clamp_is_given(scene) ? LEVEL_WRONG : LEVEL_RIGHT;
}

static void count_verdict(struct level_tally *tally, enum verdict verdict)
{
    tally->seen++;
    tally->wrong += verdict >= LEVEL_WRONG;
    tally->illegal += verdict == LEVEL_ILLEGAL;
}

/* Whether a blank row holds no step, as it does when the blank word passes through the coder. */
static bool holds_still(const struct scene *scene, const struct reading *reading, size_t index)
{
    uint16_t values[WIRING_SOURCES_MAX];
    for (unsigned i = scene_values(scene, reading, index, values); i-- > 0;)
        if (!values[i])
            return true;
    return false;
}

static enum verdict weigh_blank(const struct scene *scene, const struct reading *reading,
                                size_t index)
{
    const bool is_diff = reading->code & CODE_DIFF;
    if (is_diff && holds_still(scene, reading, index))
        return LEVEL_RIGHT;
    const struct coding coding = reading_coding(reading, scene->bits);
    /* A word that bypasses the coder is taken as such only where the decoder has seen it so. */
    const bool is_plain = scene->state->value[SETTING_BLANK_WORD] &&
                          (reading->fault.kind == WIRING_SOUND ||
                           chip_state_is_given(scene->state, SETTING_BLANK_WORD));
    uint16_t sources[WIRING_SOURCES_MAX];
    enum verdict best = LEVEL_ILLEGAL;
    for (unsigned i = scene_sources(scene, reading, index, sources); i-- > 0;) {
        if (!is_diff)
            best = MIN(best, judge_blank(scene, coding_undo(coding, sources[i])));
        if (is_plain)
            best = MIN(best, judge_blank(scene, sources[i]));
    }
    return best;
}

/* The verdict of most rows, so that a hot pixel does not decide. */
static enum verdict weigh_black(const struct scene *scene, const struct smoothness *smooth,
                                const struct reading *reading, struct run window)
{
    struct level_tally rows = {0};
    for (size_t row = 0; row < MIN(window.count, WINDOW_ROWS_MAX); row++) {
        uint16_t values[WIRING_SOURCES_MAX];
        enum verdict best = LEVEL_ILLEGAL;
        for (unsigned i = scene_values(scene, reading, window.first + row, values); i-- > 0;)
            best = MIN(best, judge_black(scene, smooth, values[i]));
        count_verdict(&rows, best);
    }
    return 2 * rows.illegal > rows.seen ? LEVEL_ILLEGAL
           : 2 * rows.wrong > rows.seen ? LEVEL_WRONG
                                        : LEVEL_RIGHT;
}

static size_t first_run(const struct runs *runs, size_t from)
{
    size_t first = 0;
    while (first < runs->count && runs->at[first].first < from)
        first++;
    return first;
}

/* Among the small steps after OBP's edge, the standard words stand out. */
static unsigned find_pair(const struct scene *scene, const struct reading *reading)
{
    const struct runs *lines = &scene->lines;
    const size_t count = MIN(lines->count, PAIR_LINES);
    unsigned best = scene->pair_first;
    float most = -1;
    for (unsigned row = scene->pair_first; row <= scene->pair_last; row++) {
        float size = 0;
        for (size_t n = 0; n < count * LANES; n++) {
            const struct run line = lines->at[n / LANES * lines->count / count];
            uint16_t values[WIRING_SOURCES_MAX];
            int least = line.count > row + 1 ? INT16_MAX : 0;
            for (unsigned i =
                     least ? scene_values(scene, reading, line.first + row + n % LANES, values) : 0;
                 i-- > 0;)
                least = MIN(least, abs(scene_signed(scene, values[i])));
            size += log2f((float)(1 + least));
        }
        best = size > most ? row : best;
        most = fmaxf(most, size);
    }
    return best;
}

static bool stands_out(const struct scene *scene, const struct reading *reading, size_t index,
                       float jump_lsb)
{
    uint16_t values[WIRING_SOURCES_MAX], near[WIRING_SOURCES_MAX];
    const unsigned count = scene_values(scene, reading, index, values);
    for (size_t other = index - LANES; other <= index + LANES; other += 2 * LANES) {
        scene_values(scene, reading, other, near);
        for (unsigned i = 0; i < count; i++)
            if ((float)abs(values[i] - near[0]) < jump_lsb)
                return false;
    }
    return true;
}

/* The steps of a picture are smoother still than the picture, so smoothness alone would take a
 * differential code for a plain one. */
static bool shows_pair(const struct scene *scene, const struct smoothness *smooth,
                       const struct reading *reading)
{
    const size_t count = MIN(scene->lines.count, PAIR_LINES);
    /* Black may be far noisier than a picture that is clipped. */
    const float jump_lsb =
        fmaxf(CALM_NOISES * smooth->noise_lsb, (float)scene->all_lines / PAIR_JUMP_SHARE);
    for (unsigned row = scene->pair_first; row <= scene->pair_last && count >= PAIR_LINES / 2;
         row++) {
        size_t others = 0;
        for (size_t n = 0; n < count * LANES && 4 * others <= count * LANES; n++) {
            const struct run line = scene->lines.at[n / LANES * scene->lines.count / count];
            others += line.first < LANES || line.count < row + 2 * LANES ||
                      !stands_out(scene, reading, line.first + row + n % LANES, jump_lsb);
        }
        if (4 * others <= count * LANES)
            return true;
    }
    return false;
}

/* A plain code that jumps at mid-scale reads as smooth differences, but not as a tone's. Nor do a
 * tone's differences keep one sign, as they do when a gray code has lost its top bit. */
static bool has_odd_steps(const struct scene *scene, const struct smoothness *smooth,
                          const struct reading *reading)
{
    const bool has_pair = scene->lines.count;
    if (!(reading->code & CODE_DIFF) || !smooth->is_tone ||
        (has_pair ? reading->fault.lines != 1 : smooth->gain < slow_tone_gain) ||
        wiring_is_shift(reading->fault.kind))
        return false;
    uint32_t picks[STEP_ROWS];
    const size_t count = picks_spread(&scene->signal, 0, STEP_ROWS, picks);
    size_t large = 0, rising = 0, falling = 0;
    for (size_t i = 0; i < count; i++) {
        uint16_t values[WIRING_SOURCES_MAX];
        scene_values(scene, reading, picks[i], values);
        const int step = scene_signed(scene, values[0]);
        large += abs(step) > scene->all_lines / 4;
        rising += step > 1;
        falling += step < -2;
    }
    return has_pair ? !rising != !falling && reading->code & CODE_GRAY : 4 * large > count;
}

struct levels levels_weigh(const struct scene *scene, const struct smoothness *smooth,
                           const struct reading *reading, size_t from, size_t most)
{
    struct levels levels = {.lacks_pair = reading->code & CODE_DIFF && !scene->lines.count,
                            .odd_steps = has_odd_steps(scene, smooth, reading),
                            .hides_pair = scene->params->chip.has_coder &&
                                          !(reading->code & CODE_DIFF) &&
                                          shows_pair(scene, smooth, reading)};
    size_t first = first_run(&scene->blanks, from), have = scene->blanks.count - first;
    const struct chip_blank *blank = &scene->params->chip.blank;
    for (size_t n = 0, count = MIN(have, most); n < count; n++) {
        const struct run run = scene->blanks.at[first + (2 * n + 1) * have / (2 * count)];
        if (!blank->plain_output_only || !reading->invert)
            count_verdict(&levels.blank,
                          weigh_blank(scene, reading, run.first + (run.count - 1) / 2));
    }
    if (scene->state->value[SETTING_INPUT] != INPUT_CDS)
        return levels;
    const bool is_diff = reading->code & CODE_DIFF;
    const struct runs *runs = is_diff ? &scene->lines : &scene->blacks;
    const unsigned pair = is_diff ? find_pair(scene, reading) : 0;
    first = first_run(runs, from);
    have = runs->count - first;
    for (size_t n = 0, count = MIN(have, most); n < count; n++) {
        const struct run run = runs->at[first + (2 * n + 1) * have / (2 * count)];
        const struct run window = {run.first + pair, is_diff ? LANES : run.count};
        if (pair + window.count <= run.count)
            count_verdict(&levels.black, weigh_black(scene, smooth, reading, window));
    }
    return levels;
}

/* A level that the chip can have may be a wrong setting, and counts for less. */
static double tally_off(struct level_tally tally)
{
    return (0.4 * tally.wrong + 0.6 * tally.illegal) / MAX(tally.seen, 1);
}

double levels_off(const struct levels *levels)
{
    const double astray = levels->lanes - levels->lanes_home - levels->lanes_lost / 2.0;
    return tally_off(levels->blank) + tally_off(levels->black) + astray / MAX(levels->lanes, 1) +
           0.4 * levels->home_is_wrong + 2 * levels->hides_pair + 0.2 * levels->lacks_pair +
           0.7 * levels->odd_steps;
}

/* The codes that a lane may have reached; none once there are too many to tell anything. */
struct lane {
    uint16_t base, sums[SUMS_MAX];
    unsigned count, wraps;
};

/* Where a fault has lost a bit, a step is either. The smaller is taken if it is by far the
 * likelier; else each is followed. */
static void lane_step(struct lane *lane, const struct scene *scene, int jump_lsb,
                      const uint16_t *values, unsigned count)
{
    int least = scene_signed(scene, values[0]), second = INT16_MAX;
    for (unsigned i = 1; i < count; i++) {
        const int step = scene_signed(scene, values[i]);
        second = MIN(second, MAX(abs(step), abs(least)));
        least = abs(step) < abs(least) ? step : least;
    }
    if (count == 1 || (second > jump_lsb && abs(least) <= MAX(jump_lsb, second / FAR_LIKELIER))) {
        const int code = ((lane->base + lane->sums[0]) & scene->all_lines) + least;
        lane->wraps += abs(least) <= scene->all_lines / 8 && (code < 0 || code > scene->all_lines);
        lane->base = (uint16_t)(lane->base + least);
        return;
    }
    const unsigned had = lane->count * count <= SUMS_MAX ? lane->count : 0;
    for (unsigned i = count; i-- > 0;)
        for (unsigned k = 0; k < had; k++)
            lane->sums[i * had + k] = (uint16_t)(lane->sums[k] + values[i]);
    lane->count = had * count;
}

/* The lanes that arrive at each blank code, and at the pair that follows. */
struct arrivals {
    float *bits;
    uint32_t *lanes, *last_lane;
    unsigned followed, at_pair, lost, wraps;
    double pair_bits;
};

static void arrive(struct arrivals *arrivals, const struct lane *lane)
{
    arrivals->followed++;
    arrivals->lost += !lane->count;
    arrivals->wraps += lane->wraps;
}

static void arrive_at_blank(struct arrivals *arrivals, const struct scene *scene,
                            const struct lane *lane)
{
    const float bits = HOME_BITS - log2f((float)MAX(lane->count, 1));
    arrive(arrivals, lane);
    for (unsigned i = 0; i < lane->count; i++) {
        const unsigned code = (unsigned)(lane->base + lane->sums[i]) & scene->all_lines;
        if (arrivals->last_lane[code] == arrivals->followed)
            continue;
        arrivals->last_lane[code] = arrivals->followed;
        arrivals->bits[code] += bits;
        arrivals->lanes[code]++;
    }
}

static void arrive_at_pair(struct arrivals *arrivals, const struct scene *scene,
                           const struct reading *reading, int jump_lsb, const struct lane *lane,
                           size_t index)
{
    uint16_t values[WIRING_SOURCES_MAX];
    const unsigned count = scene_values(scene, reading, index, values);
    int least = INT16_MAX;
    for (unsigned i = 0; i < lane->count * count; i++)
        least = MIN(least, abs(scene_signed(scene, (unsigned)lane->base + lane->sums[i / count] -
                                                       values[i % count])));
    arrive(arrivals, lane);
    if (least > jump_lsb)
        return;
    arrivals->at_pair++;
    arrivals->pair_bits += fmax(HOME_BITS - log2((double)jump_lsb * lane->count * count), 0);
}

static void follow_lane(struct arrivals *arrivals, const struct scene *scene, int jump_lsb,
                        const struct reading *reading, const struct run *line, unsigned pair,
                        unsigned parity)
{
    const bool leads_on = line + 1 < scene->lines.at + scene->lines.count &&
                          line[1].first == line->first + line->count && line[1].count > pair + 1 &&
                          !(scene->selection->tags[line[1].first] & TAG_BREAK);
    const size_t end = line->first + line->count + (leads_on ? pair : 0);
    size_t index = line->first + pair + parity;
    struct lane lane;
    lane.base = 0;
    lane.wraps = 0;
    lane.count = scene_values(scene, reading, index, lane.sums);
    for (index += LANES; index < end; index += LANES) {
        uint16_t values[WIRING_SOURCES_MAX];
        lane_step(&lane, scene, jump_lsb, values, scene_values(scene, reading, index, values));
        if (selection_role(scene->selection, index) != ROLE_BLANK)
            continue;
        if (index + LANES < end && holds_still(scene, reading, index + LANES))
            arrive_at_blank(arrivals, scene, &lane);
        return;
    }
    if (leads_on && scene->state->value[SETTING_INPUT] == INPUT_CDS)
        arrive_at_pair(arrivals, scene, reading, jump_lsb, &lane, index);
}

void levels_follow_lanes(struct levels *levels, const struct scene *scene,
                         const struct smoothness *smooth, const struct reading *reading,
                         size_t from)
{
    if (!(reading->code & CODE_DIFF) || !scene->lines.count)
        return;
    const size_t codes = (size_t)scene->all_lines + 1;
    struct arrivals arrivals = {
        .bits = mem_zeroed(codes, sizeof *arrivals.bits),
        .lanes = mem_zeroed(codes, sizeof *arrivals.lanes),
        .last_lane = mem_zeroed(codes, sizeof *arrivals.last_lane),
    };
    const unsigned pair = find_pair(scene, reading);
    const int jump_lsb = (int)(JUMP_NOISES * smooth->noise_lsb);
    for (size_t n = first_run(&scene->lines, from); n < scene->lines.count; n++)
        for (unsigned parity = 0; parity < LANES && scene->lines.at[n].count > pair + 1; parity++)
            follow_lane(&arrivals, scene, jump_lsb, reading, &scene->lines.at[n], pair, parity);
    /* Any one code will do: a wrong blank code is not the wiring's fault. */
    size_t home = 0;
    for (size_t code = 1; code < codes; code++)
        home = arrivals.bits[code] > arrivals.bits[home] ? code : home;
    levels->lanes = arrivals.followed;
    levels->lanes_home = arrivals.lanes[home] + arrivals.at_pair;
    levels->lanes_lost = arrivals.lost;
    levels->wraps = arrivals.wraps;
    levels->home_is_wrong = arrivals.lanes[home] &&
                            2 * arrivals.lanes[home] >= arrivals.followed - arrivals.lost &&
                            judge_blank(scene, (int)home) != LEVEL_RIGHT;
    levels->home_bits = arrivals.bits[home] + arrivals.pair_bits;
    free(arrivals.bits);
    free(arrivals.lanes);
    free(arrivals.last_lane);
}
