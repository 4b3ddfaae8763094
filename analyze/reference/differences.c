#include "analyze/reference/differences.h"

#include "base/mem.h"
#include "base/text.h"
#include "base/units.h"

#include <inttypes.h>
#include <stdlib.h>

enum {
    /* Fewer differences than this share a lane, a line or a size too easily by chance. */
    PATTERN_ROWS_MIN = 8,
    /* Differences this close together on each of so many video lines are tied to OBP. */
    AFTER_OBP_SPREAD_ROWS = 32,
    AFTER_OBP_LINES_MIN = 3,
};

static void add_codes(struct differences *all, uint16_t code, uint16_t wanted)
{
    const int32_t excess = wanted - code;
    all->excess_min = all->lines ? MIN(all->excess_min, excess) : excess;
    all->excess_max = all->lines ? MAX(all->excess_max, excess) : excess;
    all->refuted_inversion |= all->lines && all->lines != (code ^ wanted);
    all->lines |= code ^ wanted;
    all->refuted_shifts |= 1U | 1U << BUS_BITS_MAX;
    for (uint32_t left = ~all->refuted_shifts; left; left &= left - 1) {
        const int shift = __builtin_ctz(left) - BUS_BITS_MAX;
        if (shift > 0 ? wanted >> shift != code : code >> -shift != wanted)
            all->refuted_shifts |= left & -left;
    }
}

void differences_add(struct differences *all, const struct difference *one)
{
    if (!all->count++)
        all->first = *one;
    const bool has_obp = one->obp_row != NO_OBP_ROW;
    const uint64_t after_obp = one->row - (has_obp ? one->obp_row : 0);
    all->by_lane[after_obp % 2]++;
    all->blanked += one->is_blanked;
    all->after_obp_min = all->count == 1 ? after_obp : MIN(all->after_obp_min, after_obp);
    all->after_obp_max = MAX(all->after_obp_max, after_obp);
    all->obp_count += has_obp && (!all->obp_count || one->obp_row != all->last_obp_row);
    all->last_obp_row = one->obp_row;
    if (one->code == VALUE_UNDEFINED || one->wanted == VALUE_UNDEFINED)
        all->undefined[one->wanted == VALUE_UNDEFINED]++;
    else
        add_codes(all, (uint16_t)one->code, (uint16_t)one->wanted);
}

struct difference_text difference_describe(const struct difference *one)
{
    struct difference_text said = {""};
    for (int side = 0; side < 2; side++) {
        const int32_t value = side ? one->wanted : one->code;
        text_append(said.text, sizeof said.text, side ? " and the reference " : "the capture has ");
        if (value == VALUE_UNDEFINED)
            text_append(said.text, sizeof said.text, "x");
        else
            text_append(said.text, sizeof said.text, "%" PRId32, value);
    }
    return said;
}

static void add_place_pattern(const struct differences *all, struct check_result *result)
{
    const bool is_tied_to_obp = all->obp_count >= AFTER_OBP_LINES_MIN &&
                                all->after_obp_max - all->after_obp_min < AFTER_OBP_SPREAD_ROWS;
    if (is_tied_to_obp) {
        check_add(result, " All lie %" PRIu64, all->after_obp_min);
        if (all->after_obp_max > all->after_obp_min)
            check_add(result, " to %" PRIu64, all->after_obp_max);
        check_add(result, " rows after OBP begins, on %s video lines.",
                  units_count(all->obp_count).text);
    } else if (all->count >= PATTERN_ROWS_MIN && !(all->by_lane[0] && all->by_lane[1])) {
        check_add(result, " All are in one lane: the %s rows%s.", all->by_lane[0] ? "even" : "odd",
                  all->obp_count ? ", counted from OBP" : "");
    }
    if (all->blanked == all->count)
        check_add(result, " All are blanked rows.");
}

static void add_code_pattern(const struct differences *all, struct check_result *result)
{
    if (all->count - all->undefined[0] - all->undefined[1] < PATTERN_ROWS_MIN)
        return;
    const bool most_differ = 2 * all->count > all->compared;
    const int shift = ~all->refuted_shifts ? __builtin_ctz(~all->refuted_shifts) - BUS_BITS_MAX : 0;
    if (most_differ && __builtin_popcount(~all->refuted_shifts) == 1) {
        check_add(result, " The reference is the capture shifted %s by %d bit%s.",
                  shift > 0 ? "left" : "right", abs(shift), units_plural((uint64_t)abs(shift)));
    } else if (__builtin_popcount(all->lines) == 1) {
        check_add(result, " Only one bit differs: D%d.", __builtin_ctz(all->lines));
        result->lines = all->lines;
    } else if (all->excess_min == all->excess_max) {
        check_add(result, " In each, the reference is %d LSB %s.", abs(all->excess_min),
                  all->excess_min > 0 ? "higher" : "lower");
    } else if (!all->refuted_inversion) {
        check_add(result, " In each, the same bits are inverted: 0x%03X.", all->lines);
        result->lines = all->lines;
    } else {
        check_add(result, " The largest difference is %d LSB.",
                  MAX(abs(all->excess_min), abs(all->excess_max)));
    }
}

void differences_add_pattern(const struct differences *all, struct check_result *result)
{
    for (int side = 0; side < 2; side++)
        if (all->undefined[side])
            check_add(result, " In %s the %s is x or z where a code is due.",
                      units_count(all->undefined[side]).text, side ? "reference" : "capture");
    add_place_pattern(all, result);
    add_code_pattern(all, result);
}
