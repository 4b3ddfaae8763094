#include "analyze/check.h"

const struct check check_linearity = {.id = "linearity"};
