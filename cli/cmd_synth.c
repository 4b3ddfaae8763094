#include "cli/command.h"

const struct command command_synth = {.name = "synth"};
