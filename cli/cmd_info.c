#include "cli/command.h"

const struct command command_info = {.name = "info"};
