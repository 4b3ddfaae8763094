#include "cli/options.h"

static const struct option_spec specs[] = {{0}};
const struct option_group options_table = {"table", specs};
