#include "lib/reference/reference_source.h"

#include "base/ascii.h"
#include "base/mem.h"
#include "base/os/scratch.h"
#include "capture/io/file_name.h"
#include "lib/reference/decoded_codes.h"
#include "lib/reference/stored_codes.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

struct reference_source {
    const struct config *config;
    const struct reference_options *options;
    const char *capture_path;
    FILE *copy; /* of a pipe */
    char copy_path[32];

    struct request request; /* for another capture's own setup file */
    struct config own_config;
    char shared_roles[512];

    struct stored_codes *stored;
    struct decoded_codes *decoded;
    struct reference reference;
    struct comparison *comparison;
};

static bool is_pipe(const char *path)
{
    struct stat file;
    return strcmp(path, "-") == 0 ||
           (stat(path, &file) == 0 && !S_ISREG(file.st_mode) && !S_ISDIR(file.st_mode));
}

static bool is_address(const char *source)
{
    return strncmp(source, "udp://", strlen("udp://")) == 0 ||
           strncmp(source, "pcap:", strlen("pcap:")) == 0;
}

static bool copy_pipe(struct reference_source *source, struct capture_options *options,
                      struct error *err)
{
    source->copy = scratch_open(err);
    struct stream *stream = source->copy ? stream_open(source->capture_path, options, err) : NULL;
    if (!stream)
        return false;
    const uint8_t *bytes;
    for (size_t count; !ferror(source->copy) && (count = stream_peek(stream, 1, &bytes));
         stream_skip(stream, count))
        fwrite(bytes, 1, count, source->copy);
    bool ok = (fflush(source->copy) == 0 && !ferror(source->copy)) ||
              FAIL(err, "cannot write a temporary file (see TMPDIR): %s", strerror(errno));
    if (ok && stream_state(stream) == STREAM_FAILED)
        ok = FAIL(err, "%s", stream_error(stream)->text);
    ok = ok && stream_finish(stream, err);
    stream_close(stream);
    snprintf(source->copy_path, sizeof source->copy_path, "/proc/self/fd/%d", fileno(source->copy));
    source->capture_path = source->copy_path;
    options->record_path = NULL;
    options->duration_s = 0;
    return ok;
}

struct reference_source *reference_source_create(struct config *config, const char **source,
                                                 struct error *err)
{
    struct reference_source *made = mem_zeroed(1, sizeof *made);
    made->config = config;
    made->options = &config->reference;
    made->capture_path = *source;
    const char *path = made->options->path;
    bool ok = true;
    if (path && is_address(path))
        ok = FAIL(err, "--reference takes a file or a pipe; keep a live source with --record");
    else if (path && strcmp(path, "-") == 0 && strcmp(*source, "-") == 0)
        ok = FAIL(err, "standard input can be read once only");
    else if (!path && is_address(*source))
        ok = FAIL(err, "--reference-map without --reference needs a file or a pipe; keep the "
                       "source with --record, and verify that");
    else if (!path && !config->decoder.capture.memory && is_pipe(*source))
        ok = copy_pipe(made, &config->decoder.capture, err);
    *source = made->capture_path;
    if (ok)
        return made;
    reference_source_destroy(made);
    return NULL;
}

void reference_source_destroy(struct reference_source *source)
{
    if (!source)
        return;
    comparison_destroy(source->comparison);
    stored_codes_close(source->stored);
    decoded_codes_close(source->decoded);
    config_free(&source->own_config);
    if (source->copy)
        fclose(source->copy);
    free(source);
}

static const char *extension_of(const char *path)
{
    const char *slash = strrchr(path, '/'), *dot = strchr(slash ? slash : path, '.');
    return dot ? strrchr(dot, '.') : "";
}

static bool is_binary(const struct reference_options *options)
{
    return options->code ? ascii_compare(options->code, code_names[CODE_BINARY]) == 0
                         : options->map.count > 0;
}

static bool holds_codes(const struct reference_options *options)
{
    const char *path = options->path;
    if (!path || options->map.count)
        return false;
    return stored_codes_are_named(path) ||
           (is_pipe(path) && (!options->code || is_binary(options))) ||
           (!is_pipe(path) && !*extension_of(path) && !capture_recognises(path));
}

/* Probes that the user names are a decoder's output. To detect a code on them would undo the very
 * coding that a broken decoder has left in. */
static bool state_code(const struct reference_options *options, struct chip_options *chip,
                       struct error *err)
{
    const char *code = is_binary(options) ? code_names[CODE_BINARY] : options->code;
    const struct option_spec *specs = options_chip.specs;
    return (!code || option_apply(option_find(specs, "code"), chip, code, ORIGIN_OPTION, err)) &&
           (!is_binary(options) || chip->stated.from[SETTING_INVERT] ||
            option_apply(option_find(specs, "invert"), chip, "none", ORIGIN_OPTION, err));
}

static void forget_coding(struct chip_options *chip)
{
    chip->stated.from[SETTING_CODE] = chip->stated.from[SETTING_INVERT] = ORIGIN_DEFAULT;
    chip->preset_count = 0;
}

/* Plain codes need nothing of a chip, and may have any width. */
static void make_generic(struct chip_options *chip, const struct stream_params *params,
                         bool keeps_width)
{
    *chip = (struct chip_options){.name = chip_generic.name};
    if (keeps_width)
        chip->figures[FIGURE_BITS] = (struct stated_figure){ORIGIN_OPTION, params->chip.bits, 0};
}

/* The pins that decide which rows there are. */
static void share_clock(struct reference_source *source, const struct stream_params *params,
                        struct pinmap_options *map)
{
    static const struct {
        enum pin pin;
        const char *role;
    } shared[] = {{PIN_CLOCK, "ADCLK"}, {PIN_VALID, "VALID"}, {PIN_OUTPUT_OFF, "OEB"}};
    char *text = source->shared_roles;
    for (size_t i = 0; i < COUNT_OF(shared); i++) {
        const struct pin_source *pin = &params->map.pins[shared[i].pin];
        text_append(text, sizeof source->shared_roles, "%s=", shared[i].role);
        /* The chip's output enable says nothing of a decoder's output. */
        if (pin->connected && shared[i].pin != PIN_OUTPUT_OFF)
            pinmap_append_source(params->info, pin, text, sizeof source->shared_roles);
        else
            text_append(text, sizeof source->shared_roles, "none");
        text_append(text, sizeof source->shared_roles, ",");
    }
    *map = (struct pinmap_options){.texts = {text}, .count = 1};
}

static bool open_capture(struct reference_source *source, const char *path,
                         struct decoder_options *decoder, struct error *err)
{
    const struct pinmap_options *map = &source->options->map;
    for (unsigned i = 0; i < map->count && decoder->map.count < PINMAP_TEXTS_MAX; i++)
        decoder->map.texts[decoder->map.count++] = map->texts[i];
    decoder->threads = source->config->decoder.threads;
    decoder->on_wait = NULL;
    decoder->capture.record_path = NULL;
    decoder->capture.duration_s = 0;
    if (state_code(source->options, &decoder->chip, err))
        source->decoded = decoded_codes_open(path, decoder, &source->reference, err);
    return source->decoded != NULL;
}

static bool reads_alike(const struct stream_params *a, const struct stream_params *b)
{
    bool alike = a->state.value[SETTING_CODE] == b->state.value[SETTING_CODE];
    for (unsigned i = 0; alike && i < MIN(a->map.bits, b->map.bits); i++)
        alike = a->map.data[i].line.signal == b->map.data[i].line.signal &&
                a->map.data[i].line.bit == b->map.data[i].line.bit;
    return alike;
}

static bool open_other_probes(struct reference_source *source, const struct stream_params *params,
                              struct error *err)
{
    struct decoder_options decoder = source->config->decoder;
    decoder.phase_unit = PHASE_AUTO;
    forget_coding(&decoder.chip);
    if (is_binary(source->options)) {
        make_generic(&decoder.chip, params, false);
        share_clock(source, params, &decoder.map);
    } else if (params->chip.any_bus) {
        decoder.chip.detect_code = true;
    }
    source->reference.is_same_capture = true;
    return open_capture(source, source->capture_path, &decoder, err) &&
           (!reads_alike(params, decoded_codes_params(source->decoded)) ||
            FAIL(err, "these are the capture's own data lines; name one bus with --map D=NAME, "
                      "and the other with --reference-map D=NAME"));
}

/* A file of the capture's own kind is taken to come from the same probes, unless it has a setup
 * file to itself or cannot be read that way. */
static bool open_other_capture(struct reference_source *source, const struct stream_params *params,
                               struct error *err)
{
    const char *path = source->options->path;
    source->request = (struct request){.context = source->config->request->context,
                                       .known_specs = source->config->request->known_specs,
                                       .judges_nothing = true};
    if (!config_load(&source->own_config, &source->request, path, err))
        return false;
    const char *setup = source->own_config.found.path;
    const bool has_own_setup = setup && strncmp(setup, path, strlen(path)) == 0;
    if (!has_own_setup && !is_pipe(path) &&
        ascii_compare(extension_of(path), extension_of(source->capture_path)) == 0) {
        struct decoder_options alike = source->config->decoder;
        forget_coding(&alike.chip);
        if (open_capture(source, path, &alike, err))
            return true;
    }
    struct decoder_options decoder = source->own_config.decoder;
    if (!has_own_setup && is_binary(source->options)) {
        make_generic(&decoder.chip, params, file_name_ends_in(path, ".raw .bin .u16"));
        decoder.map.count = 0;
    }
    return open_capture(source, path, &decoder, err);
}

static bool open_stored(struct reference_source *source, struct error *err)
{
    if (source->options->code && !is_binary(source->options))
        return FAIL(err, "holds decoded codes, so --reference-code does not apply; for raw words, "
                         "add --reference-map ADCLK=none");
    source->stored = stored_codes_open(source->options->path, source->config->request->context,
                                       &source->reference, err);
    return source->stored != NULL;
}

static bool blame(const struct reference_source *source, struct error *err)
{
    if (source->options->path)
        error_prefix(err, "--reference %s", source->options->path);
    else
        error_prefix(err, "--reference-map");
    return false;
}

struct comparison *reference_source_open(struct reference_source *source,
                                         const struct stream_params *params, struct error *err)
{
    const bool opened = holds_codes(source->options) ? open_stored(source, err)
                        : source->options->path      ? open_other_capture(source, params, err)
                                                     : open_other_probes(source, params, err);
    if (!opened) {
        blame(source, err);
        return NULL;
    }
    const struct chip_state *state =
        source->decoded ? &decoded_codes_params(source->decoded)->state : NULL;
    if (state && state->from[SETTING_CODE] == ORIGIN_DETECTED &&
        state->value[SETTING_CODE] != CODE_BINARY)
        source->reference.detected_code = code_names[state->value[SETTING_CODE]];
    source->reference.tolerance_lsb = source->options->tolerance_lsb;
    source->comparison = comparison_create(&source->reference, params);
    return source->comparison;
}

bool reference_source_was_whole(const struct reference_source *source, struct error *err)
{
    const struct picture_match *picture = comparison_picture(source->comparison);
    const struct error *failure = picture          ? picture_match_error(picture)
                                  : source->stored ? stored_codes_error(source->stored)
                                                   : decoded_codes_error(source->decoded);
    if (!failure)
        return true;
    *err = *failure;
    return blame(source, err);
}
