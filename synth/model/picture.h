/* The scene that the modelled sensor looks at. */
#ifndef SYNTH_MODEL_PICTURE_H
#define SYNTH_MODEL_PICTURE_H

#include <stdint.h>

/* A landscape, line by line, from 0 for black to 65535 for white. Even and odd pixels lie behind
 * different colour filters. Release it with free(). */
uint16_t *synth_picture_draw(unsigned width, unsigned height);

#endif
