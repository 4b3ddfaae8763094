#include "analyze/check.h"

const struct check check_bus_wiring = {.id = "bus-wiring"};
