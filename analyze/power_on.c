#include "analyze/check.h"

const struct check check_power_on = {.id = "power-on"};
