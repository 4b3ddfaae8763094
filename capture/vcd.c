#include "capture/format.h"

const struct capture_format format_vcd = {.name = "vcd"};
