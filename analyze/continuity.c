#include "analyze/check.h"

const struct check check_continuity = {.id = "continuity"};
