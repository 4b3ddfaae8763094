#include "analyze/check.h"

const struct check check_cds_timing = {.id = "cds-timing"};
