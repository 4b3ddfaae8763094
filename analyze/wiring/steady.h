/* A dark or flat frame: a few steady levels, and noise. */
#ifndef ANALYZE_WIRING_STEADY_H
#define ANALYZE_WIRING_STEADY_H

#include "analyze/wiring/bell.h"

enum { STEADY_WORDS_MAX = 384 };

struct steady;

/* NULL unless most of the signal rests at such levels. Levels that `sound` takes to be clipped, and
 * those without noise, are left out. `rows` gets the rows at each. To be freed. */
struct steady *steady_find(const struct scene *scene, const struct reading *sound,
                           double rows[BELL_PARTS_MAX]);

/* The bits are those beyond what each level's own histogram would cost. */
struct bell_fit steady_fit(const struct steady *steady, const struct reading *reading);

/* Whether the commonest level varies as noise does, and not as interference or a picture. */
bool steady_is_white(const struct steady *steady, const struct reading *reading);

/* Whether each level's codes lie side by side, a few strays apart. */
bool steady_is_compact(const struct steady *steady, const struct reading *sound);

/* The rows that lie far from their level as `sound` has it, and that `repaired` puts just where the
 * noise should have reached. Hot pixels do not fill a gap in that way. */
double steady_mended_rows(const struct steady *steady, const struct reading *sound,
                          const struct reading *repaired);

#endif
