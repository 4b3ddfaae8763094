/* adcscope decode: a capture's rows as a file of codes, or as pictures. */
#include "base/os/outfile.h"
#include "base/text.h"
#include "base/units.h"
#include "cli/command.h"
#include "cli/export/code_writer.h"
#include "cli/export/picture_writer.h"
#include "cli/progress.h"
#include "lib/config.h"
#include "lib/warnings.h"

#include "base/ascii.h"

#include <string.h>
#include <unistd.h>

/* These follow enum code_format. */
enum { KIND_PNG = CODES_CSV + 1, KIND_PGM };
static const char *const kind_names[] = {"u16", "npy", "csv", "png", "pgm", NULL};

struct decode_options {
    const char *output;
    const char *as;
    struct picture_options picture;
};

/* One of the two writers is open. */
struct decode_job {
    const char *source;
    int kind;
    struct decoder *decoder;
    struct code_writer *codes;
    struct picture_writer *pictures;
    bool met_gap, shows_progress;
    struct progress progress;
};

static bool kind_from_name(const char *path, int *kind, struct error *err)
{
    const char *dot = strrchr(path, '.');
    *kind = dot && !strchr(dot, '/') ? text_index(kind_names, dot + 1) : CODES_U16;
    return *kind >= 0 || FAIL(err,
                              "%s: the name does not say what to write: end it in .u16, .npy, "
                              ".csv, .png or .pgm, or give --as",
                              path);
}

static bool choose_kind(const struct decode_options *own, int *kind, struct error *err)
{
    if (!own->output)
        return FAIL(err, "decode needs -o FILE (.u16, .npy, .csv, .png or .pgm), or -o - for "
                         "standard output");
    if (own->as && !option_choose(own->as, kind_names, kind, err)) {
        error_prefix(err, "--as");
        return false;
    }
    if (!own->as && !kind_from_name(own->output, kind, err))
        return false;
    if (*kind != CODES_CSV && outfile_is_stdout(own->output) && isatty(STDOUT_FILENO))
        return FAIL(err, "standard output is a terminal: redirect it, or give --as csv");
    if (*kind < KIND_PNG && (own->picture.frame.choice || own->picture.style.is_preview))
        return FAIL(err, "--frame and --preview are for pictures: write a .png or a .pgm");
    if (*kind < KIND_PNG && (own->picture.width || own->picture.height))
        command_warn(NULL, "--width and --height are for pictures, and are ignored");
    return true;
}

static bool on_rows(void *context, const struct rows *rows)
{
    struct decode_job *decoding = context;
    decoding->met_gap |= rows->gap != NULL;
    return decoding->codes ? code_writer_add(decoding->codes, rows)
                           : picture_writer_add(decoding->pictures, rows);
}

static void on_progress(void *context)
{
    struct decode_job *decoding = context;
    if (decoding->codes && decoder_params(decoding->decoder)->info->live)
        code_writer_flush(decoding->codes);
    if (decoding->shows_progress)
        progress_update(&decoding->progress);
}

static void warn(const struct decode_job *decoding, const struct decoder_totals *totals)
{
    const struct stream_params *params = decoder_params(decoding->decoder);
    struct warnings warnings;
    warnings_find(params, totals, &warnings);
    command_warn_all(decoding->source, &warnings);
    if (params->chip.bits == BUS_BITS_MAX && totals->unknown_rows && decoding->kind != CODES_CSV)
        command_warn(decoding->source,
                     "%s unknown row%s cannot be told from code 65535 on a 16-bit bus; a .csv "
                     "leaves them empty",
                     units_count(totals->unknown_rows).text, units_plural(totals->unknown_rows));
}

static enum exit_status decode(struct decode_job *decoding, const struct decode_options *own)
{
    const struct stream_params *params = decoder_params(decoding->decoder);
    struct picture_options picture = own->picture;
    picture.style.is_png = decoding->kind == KIND_PNG;
    struct error err, read_err;
    if (decoding->kind < KIND_PNG)
        decoding->codes =
            code_writer_open(own->output, (enum code_format)decoding->kind, params, &err);
    else
        decoding->pictures =
            picture_writer_open(own->output, &picture, decoding->source, params, &err);
    if (!decoding->codes && !decoding->pictures)
        return command_fail(NULL, &err);

    decoding->shows_progress = !outfile_is_stdout(own->output);
    progress_start(&decoding->progress, decoding->decoder);
    const struct row_sink sink = {.context = decoding, .rows = on_rows, .on_progress = on_progress};
    const bool whole = decoder_run(decoding->decoder, &sink, &read_err);
    progress_finish(&decoding->progress);
    struct decoder_totals totals;
    decoder_totals(decoding->decoder, &totals);
    /* A picture may end before the capture, and losses in what was read ahead do not touch it. */
    if (!totals.ended && !decoding->met_gap)
        totals.capture.packets = (struct packet_stats){.present = totals.capture.packets.present,
                                                       .counted = totals.capture.packets.counted};

    if (command_cut_short(params->info)) {
        code_writer_discard(decoding->codes);
        picture_writer_discard(decoding->pictures);
        error_set(&err, "interrupted after %s rows", units_count(totals.rows).text);
        return command_fail(decoding->source, &err);
    }
    const bool written = decoding->codes ? code_writer_close(decoding->codes, &err)
                                         : picture_writer_close(decoding->pictures, &err);
    if (written)
        warn(decoding, &totals);
    else
        command_fail(NULL, &err);
    if (!whole)
        command_fail(decoding->source, &read_err);
    return written && whole ? EXIT_PASSED : EXIT_CANNOT_RUN;
}

static enum exit_status run(const struct invocation *invocation)
{
    const struct decode_options *own = invocation->own;
    struct decode_job decoding = {.source = invocation->operands[0]};
    struct error err;
    if (!choose_kind(own, &decoding.kind, &err))
        return command_fail(NULL, &err);
    command_stop_on_signal();
    struct config config;
    if (config_load(&config, invocation->request, decoding.source, &err))
        decoding.decoder = decoder_open(decoding.source, &config.decoder, &err);
    const enum exit_status status =
        decoding.decoder ? decode(&decoding, own) : command_fail(decoding.source, &err);
    decoder_close(decoding.decoder);
    config_free(&config);
    return status;
}

static bool parse_frame(void *target, const char *text, enum origin from, struct error *err)
{
    (void)from;
    int64_t number = 0;
    const bool is_all = ascii_compare(text, "all") == 0;
    if (!is_all && (!units_parse_integer(text, &number) || number < 0))
        return FAIL(err, "'%s' is neither a number from 0 nor all", text);
    *(struct frame_request *)target =
        (struct frame_request){is_all ? FRAME_ALL : FRAME_NUMBERED, (uint64_t)number};
    return true;
}

static bool parse_side(void *target, const char *text, enum origin from, struct error *err)
{
    (void)from;
    int64_t pixels;
    if (!option_in_range(text, 1, FRAME_SIDE_MAX, &pixels, err))
        return false;
    *(unsigned *)target = (unsigned)pixels;
    return true;
}

#define AT(member) .offset = offsetof(struct decode_options, member)

static const struct option_spec specs[] = {
    {"output", "FILE",
     "codes as .u16, .npy or .csv, or a picture as .png or .pgm; - is standard output", option_text,
     AT(output), .letter = 'o', .writes_file = true},
    {"as", "KIND", "u16, npy, csv, png or pgm, where the name does not say", option_text, AT(as)},
    {"frame", "N|all",
     "the frame to write, from 0, or each to a numbered file (default: the larger of the first "
     "two)",
     parse_frame, AT(picture.frame)},
    {"width", "N", "pixels in a line; needed without OBP and PBLK", parse_side, AT(picture.width)},
    {"height", "N", "lines in a frame, where nothing marks its end", parse_side,
     AT(picture.height)},
    {"preview", NULL, "write the picture in 8 bits, stretched from its darkest to its brightest",
     option_flag, AT(picture.style.is_preview)},
    {0},
};

const struct command command_decode = {
    .name = "decode",
    .operands = "CAPTURE -o FILE",
    .summary = "write one code per row, or a picture",
    .example = "adcscope decode board.sr -o codes.npy\n"
               "adcscope decode board.sr -o frame.png --preview\n"
               "adcscope decode board.sr -o - --as csv | less",
    .operands_min = 1,
    .operands_max = 1,
    .reads_captures = true,
    .specs = specs,
    .own_bytes = sizeof(struct decode_options),
    .run = run,
};
