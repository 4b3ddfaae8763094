#include "cli/command.h"

const struct command command_view = {.name = "view"};
