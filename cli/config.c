/* How one capture is to be read and judged: its setup file with the command line laid over it. */
#include "cli/command_line.h"

#include <stdlib.h>

const struct config_group config_groups[] = {
    {&options_capture, offsetof(struct config, decoder.capture)},
    {&options_bus, offsetof(struct config, decoder)},
    {&options_chip, offsetof(struct config, decoder.chip)},
    {&options_checks, offsetof(struct config, analysis)},
    {&options_table, offsetof(struct config, decoder.capture.table)},
    {&options_packets, offsetof(struct config, decoder.capture.packets)},
    {0},
};

bool config_load(struct config *config, const struct invocation *invocation, const char *source,
                 struct error *err)
{
    (void)source;
    *config = (struct config){0};
    const struct command_line *line = invocation->line;
    for (size_t i = 0; i < line->option_count; i++) {
        const struct typed_option *option = &line->options[i];
        if (option->group && !option_apply(option->spec, (char *)config + option->group->offset,
                                           option->text, ORIGIN_OPTION, err)) {
            error_prefix(err, "--%s", option->spec->name);
            return false;
        }
    }
    const char *block = getenv("ADCSCOPE_BLOCK_BYTES");
    config->decoder.block_bytes = block ? strtoul(block, NULL, 10) : 0;
    return true;
}

void config_free(struct config *config)
{
    (void)config;
}
