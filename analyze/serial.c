#include "analyze/check.h"

const struct check check_serial = {.id = "serial"};
