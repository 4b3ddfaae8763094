#include "cli/command.h"

const struct command command_regs = {.name = "regs"};
