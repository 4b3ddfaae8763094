/* The histogram of a reading. A noisy signal's has no cliffs: where it is well filled right up to
 * codes that a fault forbids, and empty there, the fault is real. */
#ifndef ANALYZE_WIRING_OCCUPANCY_H
#define ANALYZE_WIRING_OCCUPANCY_H

#include "analyze/wiring/smooth.h"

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

/* Whether a few words make up most of the signal, however many hot pixels add to them. */
bool occupancy_is_narrow(const struct scene *scene);

#endif
