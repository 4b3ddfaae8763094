#include "cli/command.h"

const struct command command_merge = {.name = "merge"};
