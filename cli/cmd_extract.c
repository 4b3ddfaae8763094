#include "cli/command.h"

const struct command command_extract = {.name = "extract"};
