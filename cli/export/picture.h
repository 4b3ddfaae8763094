/* A frame as a grey PNG or PGM. */
#ifndef CLI_EXPORT_PICTURE_H
#define CLI_EXPORT_PICTURE_H

#include "analyze/measure/frames.h"

#include <stdio.h>

struct picture_style {
    bool is_png;
    bool is_preview; /* 8 bits, stretched; otherwise 16, holding the codes themselves */
    unsigned shrink; /* a preview's pixel is the mean of this many squared; 0 counts as 1 */
};

/* The codes that a preview shows as black and as white. */
struct picture_stretch {
    unsigned black, white;
};
struct picture_stretch picture_stretch_of(const struct frame *frame);

/* False if libpng gave up. Other write errors are left in the stream. */
bool picture_write(FILE *out, const struct frame *frame, struct picture_style style);

#endif
