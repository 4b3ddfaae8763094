/* The setup file under which a saved stretch is read and judged as the live source was. */
#ifndef LIB_LIVE_STRETCH_SETUP_H
#define LIB_LIVE_STRETCH_SETUP_H

#include "lib/config.h"
#include "lib/live/stretch.h"

#include <stdio.h>

void stretch_print_setup(const struct kept_stretch *stretch, const struct config *config,
                         FILE *out);

#endif
