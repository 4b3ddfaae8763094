/* adcscope decode: a capture's rows as a file of codes. */
#include "base/text.h"
#include "base/units.h"
#include "cli/caveats.h"
#include "cli/code_writer.h"
#include "cli/config.h"

#include <string.h>
#include <unistd.h>

static const char *const kind_names[] = {"u16", "npy", "csv", NULL};

struct decode_options {
    const char *output;
    const char *as;
};

#define AT(member) offsetof(struct decode_options, member)

static const struct option_spec specs[] = {
    {"output", "FILE", "FILE.u16, .npy or .csv; - is standard output", option_text, AT(output),
     'o'},
    {"as", "u16|npy|csv", "what to write, where the name does not say", option_text, AT(as), 0},
    {0},
};

static bool choose_kind(const struct decode_options *own, int *kind, struct error *err)
{
    if (!own->output)
        return FAIL(err, "decode needs -o FILE (.u16, .npy or .csv), or -o - for standard output");
    if (own->as)
        return option_choose(own->as, kind_names, kind, err) || (error_prefix(err, "--as"), false);
    const char *dot = strrchr(own->output, '.');
    *kind = dot && !strchr(dot, '/') ? text_index(kind_names, dot + 1) : CODES_U16;
    return *kind >= 0 ||
           FAIL(err,
                "%s: the name does not say what to write: end it in .u16, .npy or .csv, or "
                "give --as",
                own->output);
}

static bool add_rows(void *context, const struct rows *rows)
{
    return code_writer_add(context, rows);
}

static void flush_rows(void *context)
{
    code_writer_flush(context);
}

static enum exit_status decode(const char *source, struct decoder *decoder, const char *path,
                               enum code_format format)
{
    const struct bus *bus = decoder_bus(decoder);
    struct error err, read_err;
    struct code_writer *writer = code_writer_open(path, format, bus, &err);
    if (!writer)
        return command_fail(NULL, &err);
    const struct row_sink sink = {
        .context = writer, .rows = add_rows, .pulse = bus->info->live ? flush_rows : NULL};
    const bool read = decoder_run(decoder, &sink, &read_err);
    if (!code_writer_close(writer, &err))
        return command_fail(NULL, &err);
    struct decoder_totals totals;
    decoder_totals(decoder, &totals);
    struct caveats caveats;
    caveats_find(bus, &totals, &caveats);
    caveats_warn(source, &caveats);
    if (bus->chip.bits == 16 && totals.unknown_rows && format != CODES_CSV)
        command_warn(source,
                     "%s unknown row%s cannot be told from code 65535 on a 16-bit bus; a .csv "
                     "leaves them empty",
                     units_count(totals.unknown_rows).text, units_plural(totals.unknown_rows));
    return read ? EXIT_PASSED : command_fail(source, &read_err);
}

static enum exit_status run(const struct invocation *invocation)
{
    const struct decode_options *own = invocation->own;
    const char *source = invocation->operands[0];
    struct error err;
    int kind;
    if (!choose_kind(own, &kind, &err))
        return command_fail(NULL, &err);
    command_stop_on_signal();
    struct config config;
    struct decoder *decoder = config_load(&config, invocation, source, &err)
                                  ? decoder_open(source, &config.decoder, &err)
                                  : NULL;
    const enum exit_status status =
        decoder ? decode(source, decoder, own->output, (enum code_format)kind)
                : command_fail(source, &err);
    decoder_close(decoder);
    config_free(&config);
    return status;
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
