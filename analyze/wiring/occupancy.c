#include "analyze/wiring/occupancy.h"

#include "base/mem.h"

#include <math.h>
#include <stdlib.h>

enum {
    CLIFF_ROWS_MIN = 64,
    COMB_TEETH_MIN = 4,
    TOOTH_ROWS_MIN = 3,
    TAIL_RATIO = 4,
    TAIL_REACH = 4,
    FILLED_CODES_MIN = 32,
    NOISE_RUN_MIN = 8,
    COMMON_ONE_IN = 128,
    UNCOMMON_ONE_IN = 7,
    RAIL_BAND_SHARE = 64, /* of full scale */
    RAIL_ROWS_MIN = 24,
};

/* Noise this large carries a signal over any edge that it dwells at. */
static const float dithering_noise_lsb = 2;

void occupancy_init(struct occupancy *occupancy, const struct scene *scene,
                    const struct reading *reading)
{
    *occupancy = (struct occupancy){
        .counts = mem_zeroed((size_t)scene->all_lines + 1, sizeof *occupancy->counts),
        .reading = reading_sound(reading),
        .first_pick = scene->signal.count,
        .low = scene->all_lines,
    };
}

void occupancy_free(struct occupancy *occupancy)
{
    free(occupancy->counts);
}

/* Steps are counted with zero in the middle. */
static unsigned centre_of(const struct occupancy *occupancy, const struct scene *scene)
{
    return occupancy->reading.code & CODE_DIFF ? 1u << (scene->bits - 1) : 0;
}

void occupancy_extend(struct occupancy *occupancy, const struct scene *scene, size_t from)
{
    const struct coding coding = reading_coding(&occupancy->reading, scene->bits);
    const unsigned centre = centre_of(occupancy, scene);
    const size_t first = picks_find(&scene->signal, from), end = occupancy->first_pick;
    for (size_t i = first; i < end; i++) {
        const unsigned value = coding_undo(coding, scene->words[scene->signal.at[i]]) ^ centre;
        if (occupancy->counts[value]++)
            continue;
        occupancy->low = MIN(occupancy->low, value);
        occupancy->high = MAX(occupancy->high, value);
        occupancy->used_bits |= value;
    }
    occupancy->first_pick = first;
}

bool occupancy_shows_noise(const struct occupancy *occupancy, unsigned unit)
{
    for (unsigned value = occupancy->low, run = 0; value + 2 * unit <= occupancy->high;
         value += unit) {
        const uint32_t *counts = occupancy->counts + value;
        const uint32_t middle = counts[unit], few = MIN(counts[0], counts[unit + unit]);
        run = few && middle ? run + 1 : 0;
        if (run >= NOISE_RUN_MIN ||
            (few && middle >= TAIL_RATIO * few && middle >= CLIFF_ROWS_MIN / 4))
            return true;
    }
    return false;
}

bool occupancy_meets_rail(const struct occupancy *occupancy, const struct scene *scene,
                          unsigned unit)
{
    const unsigned band = (scene->all_lines + 1u) / RAIL_BAND_SHARE;
    for (unsigned rail = 0; rail <= scene->all_lines; rail += scene->all_lines) {
        uint32_t at_rail = 0, bands[2] = {0};
        for (unsigned away = 0; away < 2 * band; away++) {
            at_rail += away < unit ? occupancy->counts[rail ^ away] : 0;
            bands[away / band] += occupancy->counts[rail ^ away];
        }
        if (bands[0] >= RAIL_ROWS_MIN && bands[1] <= TAIL_RATIO * bands[0] &&
            TAIL_RATIO * at_rail < bands[0] &&
            (rail ? rail - occupancy->high : occupancy->low) < band / 2)
            return true;
    }
    return false;
}

struct cliff_search {
    const struct occupancy *occupancy;
    struct wiring_fault fault;
    unsigned bits, centre;
    int top, unit, width; /* the unit is 2 for a signal of even codes only, and so on */
};

static bool is_forbidden(const struct cliff_search *search, int value)
{
    const uint16_t word =
        reading_word(&search->occupancy->reading, search->bits, (unsigned)value ^ search->centre);
    return value >= 0 && value <= search->top && wiring_fault_forbids(search->fault, word);
}

static unsigned rows_in(const struct cliff_search *search, int value, int step, int codes)
{
    unsigned rows = 0;
    for (; codes-- > 0 && value >= 0 && value <= search->top; value += step)
        rows += search->occupancy->counts[value];
    return rows;
}

/* Clipping piles up at an edge. A tail falls towards it, and is cut only if, at the rate that it
 * falls, many more rows were due beyond. */
static bool is_cut(const struct cliff_search *search, int edge, int inward)
{
    const int step = search->width * inward;
    const double outer = rows_in(search, edge, inward, search->width);
    const double inner = rows_in(search, edge + step, inward, search->width);
    const double innermost = rows_in(search, edge + 2 * step, inward, search->width);
    if (outer > 2 * inner || outer > 3 * innermost)
        return false;
    const double next_share = outer / inner * fmin(outer * innermost / (inner * inner), 1);
    return (inner <= 2 * outer && innermost <= 2 * outer) ||
           (search->width > 1 && next_share >= 0.25 && outer * next_share >= CLIFF_ROWS_MIN);
}

/* Whether filled codes resume just beyond the forbidden ones, within reach of the noise. */
static bool is_tooth(const struct cliff_search *search, int edge, int outward, int reach)
{
    int far = edge + outward;
    while (is_forbidden(search, far) && abs(far - edge) <= reach)
        far += outward;
    return search->occupancy->counts[edge] >= TOOTH_ROWS_MIN &&
           rows_in(search, far, outward, 1) >= TOOTH_ROWS_MIN;
}

/* Noise thins out somewhere. A small tone without noise has cliffs of its own, and no tail. */
static bool is_spread_by_noise(const struct occupancy *occupancy, unsigned unit)
{
    const uint32_t *counts = occupancy->counts;
    unsigned filled = 0;
    for (unsigned value = occupancy->low; value <= occupancy->high; value += unit) {
        filled += counts[value] != 0;
        for (unsigned other = value + unit;
             counts[value] && other <= MIN(value + TAIL_REACH * unit, occupancy->high);
             other += unit) {
            const uint32_t few = MIN(counts[value], counts[other]),
                           many = MAX(counts[value], counts[other]);
            if (few && many >= TAIL_RATIO * few && many >= CLIFF_ROWS_MIN / 4)
                return true;
        }
    }
    return filled >= FILLED_CODES_MIN;
}

unsigned occupancy_cliffs(const struct occupancy *occupancy, const struct scene *scene,
                          const struct smoothness *smooth, struct wiring_fault fault)
{
    if (!smooth->is_noisy || !occupancy->used_bits)
        return 0;
    const struct cliff_search search = {
        .occupancy = occupancy,
        .fault = fault,
        .bits = scene->bits,
        .centre = centre_of(occupancy, scene),
        .top = scene->all_lines,
        .unit = 1 << __builtin_ctz(occupancy->used_bits),
        .width = MAX((int)(smooth->noise_lsb / 3), 1),
    };
    const int reach = (int)(JUMP_NOISES * smooth->noise_lsb);
    unsigned teeth = 0, tooth_rows = 0, cliffs = 0, cliff_rows = 0;
    for (int value = (int)occupancy->low; value <= (int)occupancy->high; value += search.unit) {
        for (int out = -search.unit; occupancy->counts[value] && out <= search.unit;
             out += 2 * search.unit) {
            if (!is_forbidden(&search, value + out))
                continue;
            if (is_tooth(&search, value, out, reach)) {
                teeth++;
                tooth_rows += MIN(occupancy->counts[value], CLIFF_ROWS_MIN / 2);
            }
            if (is_cut(&search, value, -out)) {
                cliffs++;
                cliff_rows += rows_in(&search, value, -out, search.width);
            }
        }
    }
    if ((!teeth && !cliffs) || !is_spread_by_noise(occupancy, (unsigned)search.unit))
        return 0;
    if (teeth >= COMB_TEETH_MIN && tooth_rows >= CLIFF_ROWS_MIN)
        return MAX(teeth, cliffs);
    const bool dithers = smooth->noise_lsb >= dithering_noise_lsb || cliffs >= COMB_TEETH_MIN;
    return dithers && cliff_rows >= CLIFF_ROWS_MIN ? cliffs : 0;
}

bool occupancy_is_narrow(const struct scene *scene)
{
    struct occupancy occupancy;
    size_t common_rows = 0;
    occupancy_init(&occupancy, scene, &(struct reading){0});
    occupancy_extend(&occupancy, scene, 0);
    for (unsigned word = occupancy.low; word <= occupancy.high; word++)
        if ((size_t)occupancy.counts[word] * COMMON_ONE_IN >= scene->signal.count)
            common_rows += occupancy.counts[word];
    occupancy_free(&occupancy);
    return (scene->signal.count - common_rows) * UNCOMMON_ONE_IN <= scene->signal.count;
}
