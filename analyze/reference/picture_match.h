/* Holds a capture's frames, as `decode` pictures them, to one picture. */
#ifndef ANALYZE_REFERENCE_PICTURE_MATCH_H
#define ANALYZE_REFERENCE_PICTURE_MATCH_H

#include "analyze/reference/differences.h"

struct picture_findings {
    uint64_t frames;                  /* of the picture's size */
    uint64_t equal_frames;            /* of those */
    uint64_t rows_equal;              /* compared in those */
    size_t other_width, other_height; /* of the largest frame of any other size */
    uint64_t other_frames;            /* of another size, and not cut by the capture's ends */

    /* The frame that differs least. */
    uint64_t number;
    struct differences differences;
    struct places places;
    size_t first_x, first_y;
};

struct picture_match;

/* Both must outlive it. */
struct picture_match *picture_match_create(const struct reference *reference,
                                           const struct stream_params *params);
void picture_match_destroy(struct picture_match *match);

void picture_match_add(struct picture_match *match, const struct rows *rows);

/* With `ended`, the last frame counts too. */
const struct picture_findings *picture_match_findings(struct picture_match *match, bool ended);

/* NULL unless a frame was too large for the memory. */
const struct error *picture_match_error(const struct picture_match *match);

#endif
