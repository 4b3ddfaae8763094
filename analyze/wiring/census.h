/* Which words occur: the lines that stay still or keep together, and whether a signal could do so.
 *
 * A dark frame leaves its upper lines still. But a noisy signal's histogram has no cliffs: where
 * it is well filled right up to codes that a fault forbids, and empty there, the fault is real. */
#ifndef ANALYZE_WIRING_CENSUS_H
#define ANALYZE_WIRING_CENSUS_H

#include "analyze/wiring/smooth.h"

struct census {
    uint16_t last_word;
    /* From this row to the end, a line is still ([a][a]) or two lines agree ([low][high]). */
    uint32_t since[BUS_BITS_MAX][BUS_BITS_MAX];
    unsigned distinct_words;
    /* From this row on the blank word is steady but for one line, which is not; else no lines. */
    size_t flicker_from;
    uint16_t flicker_line;
};

void census_take(struct census *census, const struct scene *scene);

/* The first row from which the words allow the fault; scene.count if the last word does not. */
size_t census_allows_from(const struct census *census, const struct scene *scene,
                          struct wiring_fault fault);

uint16_t census_still_lines(const struct census *census, unsigned bits);

/* The lines that have moved, and have differed from every other. */
uint16_t census_free_lines(const struct census *census, unsigned bits);

/* From a row on, the lines that differ from each of the last two rows as often as a coin would. */
uint16_t census_coin_lines(const struct scene *scene, size_t from);

/* Whether a few words make up most of the signal, however many hot pixels add to them. */
bool census_is_narrow(const struct scene *scene);

/* The signal's codes or steps from some row on. */
struct occupancy {
    uint32_t *counts;
    struct reading reading;
    size_t first_pick;
    unsigned low, high, used_bits;
};

void occupancy_init(struct occupancy *occupancy, const struct scene *scene,
                    const struct reading *reading);
void occupancy_free(struct occupancy *occupancy);

/* Counts the rows back to `from`, which must not rise from call to call. */
void occupancy_extend(struct occupancy *occupancy, const struct scene *scene, size_t from);

/* Whether codes `unit` apart are filled as by noise: many in a row, or three that thin out. */
bool occupancy_shows_noise(const struct occupancy *occupancy, unsigned unit);

/* Whether the codes are evenly filled right up to an end of the scale, where a converter's would
 * pile up. Only `unit` codes together are told apart. */
bool occupancy_meets_rail(const struct occupancy *occupancy, const struct scene *scene,
                          unsigned unit);

/* The cliffs that a stuck line or a bridge accounts for; 0 if chance or clipping could too. */
unsigned occupancy_cliffs(const struct occupancy *occupancy, const struct scene *scene,
                          const struct smoothness *smooth, struct wiring_fault fault);

#endif
