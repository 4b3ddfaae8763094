/* adcscope decode */
#include "base/outfile.h"
#include "cli/config.h"

#include <stddef.h>

struct decode_options {
    const char *output;
};

static const struct option_spec specs[] = {
    {"output", "FILE", "where to write the codes", option_text,
     offsetof(struct decode_options, output), 'o'},
    {0},
};

static bool write_codes(void *context, const struct rows *rows)
{
    return fwrite(rows->codes, sizeof *rows->codes, rows->count, context) == rows->count;
}

static enum exit_status run(const struct invocation *invocation)
{
    const struct decode_options *own = invocation->own;
    const char *source = invocation->operands[0];
    struct config config;
    struct error err;
    bool ok = config_load(&config, invocation, source, &err);
    struct decoder *decoder = ok ? decoder_open(source, &config.decoder, &err) : NULL;
    struct outfile *out = decoder ? outfile_open(own->output ? own->output : "-", &err) : NULL;
    ok = out != NULL;
    if (ok) {
        const struct row_sink sink = {.context = outfile_stream(out), .rows = write_codes};
        ok = decoder_run(decoder, &sink, &err);
        ok = outfile_commit(out, &err) && ok;
    }
    decoder_close(decoder);
    config_free(&config);
    return ok ? EXIT_PASSED : command_fail(source, &err);
}

const struct command command_decode = {.name = "decode",
                                       .operands = "CAPTURE -o FILE",
                                       .summary = "Write one code per row",
                                       .example = "adcscope decode board.sr -o codes.u16",
                                       .operands_min = 1,
                                       .operands_max = 1,
                                       .reads_captures = true,
                                       .specs = specs,
                                       .own_bytes = sizeof(struct decode_options),
                                       .run = run};
