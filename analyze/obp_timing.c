#include "analyze/check.h"

const struct check check_obp_timing = {.id = "obp-timing"};
