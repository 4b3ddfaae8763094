/* Which words occur: the lines that stay still, keep together or move at random. */
#ifndef ANALYZE_WIRING_CENSUS_H
#define ANALYZE_WIRING_CENSUS_H

#include "analyze/wiring/scene.h"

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

#endif
