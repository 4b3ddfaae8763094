#include "cli/command.h"

const struct command command_verify = {.name = "verify"};
