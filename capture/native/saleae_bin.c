#include "capture/format.h"

const struct capture_format format_saleae_bin = {.name = "saleae"};
#include "capture/format.h"

const struct capture_format format_saleae_folder = {.name = "saleae"};
