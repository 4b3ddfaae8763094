/* `adcscope info`: what a capture holds, and how its channels are or could be mapped. */
#include "cli/command.h"

#include "base/mem.h"
#include "base/text.h"
#include "cli/report/info_report.h"
#include "cli/report/report_files.h"
#include "decode/automap/suggest.h"

#include <stddef.h>
#include <stdlib.h>
#include <string.h>

struct info_options {
    const char *json_path, *save_path;
};

/* Names and the raw default would still place a role that the suggestion leaves out. */
static void rule_out_others(struct info_report *report, const struct chip *chip, pin_set suggested)
{
    const struct pinmap_options pasted = {{report->suggested_map}, 1};
    struct pinmap map;
    struct error ignored;
    if (!pinmap_resolve(&map, report->info, chip, &pasted, &ignored))
        return;
    for (enum pin pin = 0; pin < PIN_COUNT; pin++)
        if (pin_in(map.connected & ~suggested, pin) && chip->pin_names[pin] &&
            (!map.pins[pin].assumed || report->activity.trace.toggles[map.pins[pin].position]))
            text_append(report->suggested_map, sizeof report->suggested_map, ",%s=none",
                        chip->pin_names[pin]);
}

/* `given` are the roles that names or --map give. */
static void suggest(struct info_report *report, const struct chip *chip,
                    const struct chip_state *state, const struct pinmap *given)
{
    if (report->activity.recorded_ticks == 0)
        return;
    struct pinmap map = *given;
    suggest_map(&map, &report->findings, &report->activity.trace, report->info, chip, state);
    if (!map.bits && map.connected == given->connected)
        return;
    struct chip described = *chip;
    struct chip_state unused;
    struct error ignored;
    report->needs_generic = map.bits && chip->bits && map.bits != chip->bits;
    if (report->needs_generic)
        chip_resolve(&(struct chip_options){.name = "generic"}, &described, &unused, &ignored);
    for (enum pin pin = 0; pin < PIN_COUNT; pin++)
        if (!described.pin_names[pin])
            map.connected &= (pin_set)~PIN_BIT(pin);
    pinmap_describe(&map, report->info, &described, report->suggested_map,
                    sizeof report->suggested_map);
    /* Nothing was guessed, so the map in use needs no suggestion beside it. */
    if (report->has_bus && given->bits == map.bits && given->connected == map.connected) {
        report->suggested_map[0] = '\0';
        report->findings.notes.count = 0;
    } else if (map.bits) {
        rule_out_others(report, &described, map.connected);
    }
}

/* False on a --map that is wrong. Names that are merely ambiguous are no fault of the capture. */
static bool map_channels(struct info_report *report, const struct chip *chip,
                         const struct chip_state *state, const struct pinmap_options *options)
{
    const struct capture_info *info = report->info;
    struct pinmap map;
    if (!pinmap_resolve(&map, info, chip, options, &report->no_bus)) {
        suggest(report, chip, state, &(struct pinmap){0});
        return options->count == 0;
    }
    for (enum pin pin = 0; pin < PIN_COUNT; pin++) {
        if (map.pins[pin].assumed && pin != PIN_CLOCK &&
            report->activity.trace.toggles[map.pins[pin].position] == 0) {
            map.pins[pin] = (struct pin_source){0};
            map.connected &= (pin_set)~PIN_BIT(pin);
        }
    }
    pinmap_describe(&map, info, chip, report->map, sizeof report->map);
    report->has_bus = pinmap_require_bus(&map, info, chip, &report->no_bus);

    struct error ignored;
    if (pinmap_resolve_given(&map, info, chip, options, &ignored))
        suggest(report, chip, state, &map);
    return true;
}

static bool is_stdout(const char *path)
{
    return path && outfile_is_stdout(path);
}

static bool write_report(const struct info_report *report, const struct info_options *own,
                         struct error *err)
{
    const char *json_path = own->json_path;
    if (!is_stdout(json_path) && !is_stdout(own->save_path))
        info_print(stdout, report);
    if (!json_path)
        return true;
    struct outfile *out = report_open_json(json_path, err);
    if (!out)
        return false;
    json_t *document = info_json(report);
    report_print_json(outfile_stream(out), document);
    json_decref(document);
    return outfile_commit(out, err);
}

static enum exit_status describe(const struct config *config, const char *source,
                                 const struct info_options *own)
{
    struct capture_options options = config->decoder.capture;
    options.table.lenient = true;
    struct chip chip;
    struct chip_state state;
    struct error err, unwritten;
    if (!chip_resolve(&config->decoder.chip, &chip, &state, &err))
        return command_fail(NULL, &err);
    command_stop_on_signal();
    struct capture *capture = capture_open(source, &options, &err);
    if (!capture)
        return command_fail(source, &err);

    struct info_report *report = mem_zeroed(1, sizeof *report);
    report->source = source;
    report->info = capture_info(capture);
    const bool whole = activity_measure(&report->activity, capture, source, &options, &err) &&
                       (!command_cut_short(report->info) || FAIL(&err, "interrupted"));
    report->failure = whole ? NULL : &err;
    const bool mapped = map_channels(report, &chip, &state, &config->decoder.map);
    enum exit_status status = EXIT_PASSED;
    if (mapped && !capture_accept(capture, &unwritten))
        status = command_fail(NULL, &unwritten);
    if (!write_report(report, own, &unwritten))
        status = command_fail(NULL, &unwritten);
    fflush(stdout);
    if (report->failure)
        status = command_fail(source, report->failure);
    if (!mapped)
        status = command_fail(source, &report->no_bus);
    if (own->save_path && status == EXIT_PASSED && !info_save(report, config, own->save_path, &err))
        status = command_fail(NULL, &err);
    activity_free(&report->activity);
    free(report);
    capture_close(capture);
    return status;
}

static enum exit_status run(const struct invocation *invocation)
{
    const struct info_options *own = invocation->own;
    const char *source = invocation->operands[0];
    struct config config;
    struct error err;
    if (own->json_path && own->save_path && !strcmp(own->json_path, own->save_path)) {
        error_set(&err, "--json and --save cannot both write to %s", own->save_path);
        return command_fail(NULL, &err);
    }
    const enum exit_status status = config_load(&config, invocation->request, source, &err)
                                        ? describe(&config, source, own)
                                        : command_fail(NULL, &err);
    config_free(&config);
    return status;
}

static const struct option_spec specs[] = {
    {"json", "FILE", "write the findings as JSON; - is standard output", option_text,
     .offset = offsetof(struct info_options, json_path), .writes_file = true},
    {"save", "FILE", "write the suggested map, and the options given, as a setup file", option_text,
     .offset = offsetof(struct info_options, save_path), .writes_file = true},
    {0},
};

const struct command command_info = {
    .name = "info",
    .operands = "CAPTURE",
    .summary = "show format, rate, length and channels, and suggest a pin map",
    .example = "adcscope info board.sr\nadcscope info --rate 200M dump.raw",
    .operands_min = 1,
    .operands_max = 1,
    .reads_captures = true,
    .specs = specs,
    .own_bytes = sizeof(struct info_options),
    .run = run,
};
