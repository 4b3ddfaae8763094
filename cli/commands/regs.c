/* adcscope regs: the writes on a serial port, or words from firmware, in fields and units. */
#include "base/mem.h"
#include "base/text.h"
#include "cli/command.h"
#include "cli/report/regs_report.h"
#include "cli/report/report_files.h"
#include "decode/automap/automap.h"
#include "decode/pinmap/channel_names.h"
#include "decode/pinmap/pin_reader.h"
#include "lib/config.h"

enum { BLOCK_BYTES = 256 << 10, CHANGES_AT_ONCE = 1024 };

struct regs_options {
    const char *json_path;
};

struct port_source {
    struct rewind_buffer *rewindable;
    struct stream_params params;
};

/* Only the port is looked for, so its clock may have any name. */
static struct chip port_alone(const struct chip *chip)
{
    struct chip port = *chip;
    port.any_bus = false;
    port.pin_aliases[PIN_SCK] = chip->any_bus ? "SCLK CLK" : chip->pin_aliases[PIN_SCK];
    return port;
}

static bool require_port(const struct port_source *source, const struct chip *chip,
                         struct error *err)
{
    const pin_set missing = port_pins(&chip->port) & (pin_set)~source->params.map.connected;
    if (!missing)
        return true;
    char roles[96] = "";
    for (enum pin pin = 0; pin < PIN_COUNT; pin++)
        if (pin_in(missing, pin))
            text_append(roles, sizeof roles, "%s%s=CHANNEL", roles[0] ? "," : "",
                        chip->pin_names[pin]);
    error_set(err, "the serial port of --chip %s is not all there: give --map %s", chip->name,
              roles);
    channel_append_hint(source->params.info, NULL, err);
    return false;
}

static bool open_port(struct port_source *source, const char *path,
                      const struct decoder_options *options, struct regs_report *report,
                      struct error *err)
{
    const struct chip *chip = report->chip;
    if (chip->port.kind == PORT_NONE)
        return FAIL(err, "the %s has no serial port", chip->title);
    struct capture *capture = capture_open(path, &options->capture, err);
    if (!capture)
        return false;
    const struct capture_info *info = capture_info(capture);
    source->params =
        (struct stream_params){.info = info, .options = options, .chip = port_alone(chip)};
    source->rewindable =
        rewind_buffer_create(capture, path, &options->capture, &source->params.map);
    struct timebase *time = &report->time;
    *time = (struct timebase){info->tick_s, info->origin_s, 1};
    if (info->rate_hz > 0 && info->tick_s > 0)
        time->sample_period_ticks = MAX(1, 1 / (info->rate_hz * info->tick_s));
    struct map_findings of_the_bus;
    if (!automap_resolve(&source->params, &of_the_bus, capture, source->rewindable, BLOCK_BYTES,
                         err))
        return false;
    rewind_buffer_restart(source->rewindable, true);
    if (source->params.map.per_clock && time->tick_s == 0 && options->clock_hz > 0)
        time->tick_s = 1 / options->clock_hz;
    return require_port(source, chip, err) && capture_accept(capture, err);
}

static void list_block(struct regs_report *report, struct pin_reader *pins,
                       struct port_reader *port, const struct capture_block *block)
{
    struct pin_change changes[CHANGES_AT_ONCE];
    for (size_t next = 0; next < block->count;) {
        const size_t count =
            pin_reader_convert(pins, block, &next, block->count, changes, COUNT_OF(changes));
        for (const struct pin_change *change = changes; change < changes + count; change++) {
            struct port_word word;
            if (port_feed(port, &report->chip->port, change->tick, change->high, change->unknown,
                          &word))
                regs_report_write(report, &word);
        }
    }
}

static bool list_capture(struct regs_report *report, const struct port_source *source,
                         const char *path, struct error *err)
{
    const struct capture_info *info = source->params.info;
    struct pin_reader *pins = pin_reader_create(&source->params.map, info, PINS_PORT, false);
    struct port_reader port = {0};
    struct capture_block block;
    capture_block_init(&block, BLOCK_BYTES);
    uint64_t gaps = 0;
    for (rewind_buffer_read(source->rewindable, &block); block.kind != BLOCK_END;
         rewind_buffer_read(source->rewindable, &block)) {
        if (block.kind == BLOCK_GAP) {
            gaps++;
            port = (struct port_reader){0};
            pin_reader_restart(pins);
        } else if (block.kind != BLOCK_IDLE) {
            list_block(report, pins, &port, &block);
        }
        if (info->live && report->text)
            fflush(report->text);
    }
    if (gaps)
        command_warn(path, "the capture has gaps, in which writes may have been missed");
    if (port.open && port.word.bits > (report->chip->port.kind == PORT_TWO_WIRE))
        command_warn(path, "the capture ends inside a transfer, which is not listed");
    capture_block_free(&block);
    pin_reader_destroy(pins);
    if (rewind_buffer_error(source->rewindable))
        return FAIL(err, "%s", rewind_buffer_error(source->rewindable)->text);
    return !command_cut_short(info) || FAIL(err, "interrupted");
}

/* With a capture, the words of --reg are what the chip held before it; alone, they are the list,
 * and one that is invalid is listed with its cause. */
static bool describe_chip(const struct chip_options *options, bool has_capture, struct chip *chip,
                          struct error *err)
{
    struct chip_state state;
    if (has_capture)
        return chip_resolve(options, chip, &state, err);
    if (options->preset_count == 0)
        return FAIL(err, "regs needs a capture, or words to decode with --reg");
    bool ok = chip_describe(options, chip, err);
    for (unsigned i = 0; ok && i < options->preset_count; i++)
        ok = chip_preset_readable(options, chip, i, err);
    return ok;
}

static bool list(struct regs_report *report, const struct chip_options *options,
                 const struct port_source *source, const char *path, struct error *err)
{
    const struct port_spec *spec = &report->chip->port;
    regs_report_begin(report, path);
    for (unsigned i = 0; i < options->preset_count; i++) {
        const struct port_word word = {
            .word = options->presets[i], .bits = spec->bits, .taken = true};
        struct register_write write;
        if (path)
            registers_store(spec, &report->file, word.word, &write);
        else
            regs_report_write(report, &word);
    }
    const bool ok = !path || list_capture(report, source, path, err);
    regs_report_end(report, ok ? NULL : err);
    return ok;
}

static enum exit_status run_with(const struct config *config, const char *path,
                                 const char *json_path)
{
    struct error err;
    struct chip chip;
    struct port_source source = {0};
    struct regs_report report = {.chip = &chip};
    struct outfile *json = NULL;
    bool ok = describe_chip(&config->decoder.chip, path != NULL, &chip, &err) &&
              (!path || open_port(&source, path, &config->decoder, &report, &err));
    if (ok && json_path) {
        json = report_open_json(json_path, &err);
        ok = json != NULL;
    }
    if (ok) {
        report.json = json ? outfile_stream(json) : NULL;
        report.text = json && outfile_is_stdout(json_path) ? NULL : stdout;
        ok = list(&report, &config->decoder.chip, &source, path, &err);
        fflush(stdout);
    }
    enum exit_status status = ok ? EXIT_PASSED : command_fail(path, &err);
    if (json && !outfile_commit(json, &err))
        status = command_fail(NULL, &err);
    rewind_buffer_destroy(source.rewindable);
    return status;
}

static enum exit_status run(const struct invocation *invocation)
{
    const struct regs_options *own = invocation->own;
    const char *path = invocation->operand_count ? invocation->operands[0] : NULL;
    struct config config;
    struct error err;
    command_stop_on_signal();
    const enum exit_status status = config_load(&config, invocation->request, path, &err)
                                        ? run_with(&config, path, own->json_path)
                                        : command_fail(NULL, &err);
    config_free(&config);
    return status;
}

static const struct option_spec specs[] = {
    {"json", "FILE", "write the list as JSON; - is standard output", option_text,
     .offset = offsetof(struct regs_options, json_path), .writes_file = true},
    {0},
};

const struct command command_regs = {
    .name = "regs",
    .operands = "[CAPTURE]",
    .summary = "list serial writes, decoded to fields and units",
    .example = "adcscope regs board.sr\n"
               "adcscope regs --reg 0x804A,0x9033\n"
               "adcscope regs spi.sr --chip generic --serial-bits 16 --map SCK=0,SDATA=1,CS=2",
    .operands_max = 1,
    .reads_captures = true,
    .specs = specs,
    .own_bytes = sizeof(struct regs_options),
    .run = run,
};
