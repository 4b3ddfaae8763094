#include "cli/command.h"

const struct command command_decode = {.name = "decode"};
