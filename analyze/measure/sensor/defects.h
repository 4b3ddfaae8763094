/* Hot and dead pixels and columns: those that stand out from their neighbours of the same colour.
 */
#ifndef ANALYZE_MEASURE_SENSOR_DEFECTS_H
#define ANALYZE_MEASURE_SENSOR_DEFECTS_H

#include "analyze/measure/sensor/frame_stack.h"

enum defect_kind { DEFECT_HOT, DEFECT_DEAD, DEFECT_HOT_COLUMN, DEFECT_DEAD_COLUMN, DEFECT_KINDS };
extern const char *const defect_names[DEFECT_KINDS];

struct defects {
    size_t count, capacity, of_kind[DEFECT_KINDS];
    struct defect {
        enum defect_kind kind;
        size_t x, y; /* in the frame; a column has no y */
        double excess_lsb;
    } * items;
};

static inline bool defect_is_column(const struct defect *defect)
{
    return defect->kind >= DEFECT_HOT_COLUMN;
}

/* The area is 4 by 4 or more. `levels` holds the mean of each of its pixels, NAN where it is
 * unknown. Each defect becomes NAN too. `defects` starts zeroed. Fails for lack of memory. */
bool defects_find(float *levels, struct pixel_area area, struct defects *defects,
                  struct error *err);

#endif
