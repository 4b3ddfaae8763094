#include "cli/command.h"

const struct command command_measure = {.name = "measure"};
