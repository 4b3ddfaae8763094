#include "capture/format.h"

const struct capture_format format_dsl = {.name = "dsl"};
