/* adcscope synth: the options of a modelled capture. */
#include "cli/command.h"
#include "lib/config.h"
#include "lib/options/groups.h"

#include "base/mem.h"
#include "base/text.h"
#include "base/units.h"
#include "synth/output/output.h"
#include "synth/planner.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

struct synth_command {
    struct synth_options model;
    struct synth_destination to;
    bool list_faults;
};

static const char *const scene_names[] = {"picture", "dark", "ramp", "sine", "flat", NULL};

static const char *const group_names[] = {"mark", "obp", "pblk",  "vd",   "port",
                                          "cds",  "oeb", "clpdm", "tied", NULL};
static const enum pin group_pins[] = {PIN_MARK,       PIN_OBP,         PIN_PBLK,
                                      PIN_VD,         PIN_SCK,         PIN_CDS_BLACK,
                                      PIN_OUTPUT_OFF, PIN_DUMMY_CLAMP, PIN_TIED_A};

static bool parse_scene(void *target, const char *text, enum origin from, struct error *err)
{
    (void)from;
    int index;
    if (!option_choose(text, scene_names, &index, err))
        return false;
    *(enum synth_scene *)target = (enum synth_scene)index;
    return true;
}

static bool parse_given(void *target, const char *text, enum origin from, struct error *err)
{
    struct synth_number *number = target;
    number->given = true;
    return option_number(&number->value, text, from, err);
}

static bool parse_count(void *target, const char *text, enum origin from, struct error *err)
{
    return option_unsigned(target, text, from, err) &&
           (*(unsigned *)target > 0 || FAIL(err, "must be above 0"));
}

static bool add_pins(struct synth_options *options, char *item, struct error *err)
{
    const bool drop = *item == '-' || strncmp(item, "no-", 3) == 0;
    int index;
    if (!option_choose(item + (*item == '+' || *item == '-' ? 1
                               : drop                       ? 3
                                                            : 0),
                       group_names, &index, err))
        return false;
    const pin_set pin = PIN_BIT(group_pins[index]);
    *(drop ? &options->pins_dropped : &options->pins_added) |= pin;
    *(drop ? &options->pins_added : &options->pins_dropped) &= (pin_set)~pin;
    return true;
}

static bool add_harmonic(struct synth_options *options, char *item, struct error *err)
{
    if (options->harmonic_count == SYNTH_HARMONICS_MAX)
        return FAIL(err, "more than %d harmonics", SYNTH_HARMONICS_MAX);
    return option_number(&options->harmonics_dbc[options->harmonic_count++], item, ORIGIN_OPTION,
                         err);
}

static bool add_write(struct synth_options *options, char *item, struct error *err)
{
    if (options->write_count == SYNTH_WRITES_MAX)
        return FAIL(err, "more than %d writes", SYNTH_WRITES_MAX);
    struct synth_write_request *write = &options->writes[options->write_count++];
    int64_t word;
    if (!synth_split_row(item, &write->has_row, &write->row, err))
        return false;
    if (!units_parse_integer(item, &word) || word < 0 || word > UINT32_MAX)
        return FAIL(err, "'%s' is not a word such as 0x9033", item);
    write->word = (uint32_t)word;
    return true;
}

static bool add_each(struct synth_options *options, const char *text,
                     bool (*add)(struct synth_options *, char *, struct error *), struct error *err)
{
    char *copy = mem_strdup(text), *rest = copy;
    bool ok = true;
    while (ok && rest)
        ok = add(options, text_trim(strsep(&rest, ",")), err);
    free(copy);
    return ok;
}

#define LIST_PARSER(parser, add)                                                                   \
    static bool parser(void *target, const char *text, enum origin from, struct error *err)        \
    {                                                                                              \
        (void)from;                                                                                \
        return add_each(target, text, add, err);                                                   \
    }

LIST_PARSER(parse_pins, add_pins)
LIST_PARSER(parse_harmonics, add_harmonic)
LIST_PARSER(parse_writes, add_write)

static bool parse_fault(void *target, const char *text, enum origin from, struct error *err)
{
    (void)from;
    struct synth_options *options = target;
    if (options->fault_count == SYNTH_FAULTS_MAX)
        return FAIL(err, "more than %d faults", SYNTH_FAULTS_MAX);
    return synth_fault_parse(text, &options->faults[options->fault_count++], err);
}

#define AT(member) .offset = offsetof(struct synth_command, member), 0

static const struct option_spec specs[] = {
    {"output", "FILE", ".raw, .sr, .vcd, .csv or .pcap, with .zst if wanted; -; udp://ADDRESS:PORT",
     option_text, .offset = offsetof(struct synth_command, to.path), .letter = 'o',
     .writes_file = true},
    {"format", "NAME", "the same, where the name does not say (default for -: raw)", option_text,
     AT(to.format)},
    {"truth", "FILE", "write each row's true code, as .u16", option_text, AT(to.truth_path),
     .writes_file = true},
    {"edges", "FILE", "write the converter's code edges, as CSV", option_text, AT(to.edges_path),
     .writes_file = true},
    {"rows", "N", "the length in clocks (default: one frame)", option_count, AT(model.rows)},
    {"lines", "N", "or in lines", option_count, AT(model.lines)},
    {"frames", "N", "or in frames", option_count, AT(model.frames)},
    {"bytes", "N", "or in bytes of raw samples, such as 1G", option_count, AT(model.bytes)},
    {"duration", "TIME", "or in time", option_duration, AT(model.duration_s)},
    {"endless", NULL, "or until the reader leaves or Ctrl-C", option_flag, AT(model.endless)},
    {"realtime", NULL, "no faster than the analyser would", option_flag, AT(to.realtime)},
    {"loop", NULL, "repeat a few frames, which is much faster", option_flag, AT(model.loop)},
    {"idle", "ROWS", "open with so many blanked rows", option_u64, AT(model.idle_rows)},
    {"scene", "NAME", "picture (default), dark, flat, ramp or sine", parse_scene, AT(model.scene)},
    {"width", "N", "pixels in a line (default 660)", parse_count, AT(model.width)},
    {"height", "N", "lines in a picture (default 120)", parse_count, AT(model.height)},
    {"amplitude", "SHARE", "of full scale (default for ramp and sine: 0.95)", parse_given,
     AT(model.amplitude)},
    {"overdrive", NULL, "an amplitude of 1.02, for the histogram method", option_flag,
     AT(model.overdrive)},
    {"tone-hz", "HZ", "the frequency of the sine or the ramp", option_hz, AT(model.tone_hz)},
    {"harmonics", "DBC,...", "the sine's harmonics from the second on", parse_harmonics, AT(model)},
    {"interference-hz", "HZ", "add a tone to any scene", option_hz, AT(model.interference_hz)},
    {"interference-lsb", "LSB", "its peak (default 2)", parse_given, AT(model.interference_lsb)},
    {"noise", "LSB", "rms (default 3 in 12 bits; ramp and sine 0.5)", parse_given,
     AT(model.noise_lsb)},
    {"dnl", "LSB", "the converter's greatest DNL, at random", option_number, AT(model.dnl_lsb)},
    {"inl", "LSB", "the height of a bow in its transfer curve", option_number, AT(model.inl_lsb)},
    {"seed", "N", "of everything random", option_u64, AT(model.seed)},
    {"clock", "HZ", "the pixel clock (default for the HD49338: 36M)", option_hz,
     AT(model.clock_hz)},
    {"edge", "rising|falling", "the active clock edge", option_edge, AT(model.falling_edge)},
    {"rate", "HZ", "the analyser's sample rate (default 200M)", option_hz, AT(model.rate_hz)},
    {"per-clock", NULL, "or one sample per clock", option_flag, AT(model.per_clock)},
    {"sample-bytes", "N", "bytes in a sample (default 2, or 4 past 16 lines)", parse_count,
     AT(model.sample_bytes)},
    {"packet-samples", "N", "samples in a packet (default: 1400 bytes of them)", parse_count,
     AT(to.packet_samples)},
    {"delay-ns", "NS", "from the clock to the data (default: mid-range)", parse_given,
     AT(model.delay_ns)},
    {"skew-ns", "NS", "from the first data line to the last (default 3)", parse_given,
     AT(model.skew_ns)},
    {"jitter-ns", "NS", "rms (default 0.15)", parse_given, AT(model.jitter_ns)},
    {"pins", "+GROUP,-GROUP", "add or drop mark, obp, pblk, vd, port, cds, oeb, clpdm or tied",
     parse_pins, AT(model)},
    {"write", "WORD[@ROW]", "a serial write, in the next blanking; may be repeated", parse_writes,
     AT(model)},
    {"power-on", NULL, "open with the power-on sequence", option_flag, AT(model.power_on)},
    {"fault", "NAME[=VALUE][@ROW]", "may be repeated", parse_fault, AT(model)},
    {"list-faults", NULL, "list the faults", option_flag, AT(list_faults)},
    {0},
};

static void list_faults(void)
{
    printf("%-28s %-15s %s\n", "FAULT", "CHECK", "WHAT IS WRONG");
    for (enum synth_fault_kind kind = 0; kind < SYNTH_FAULT_COUNT; kind++) {
        const struct synth_fault_spec *spec = &synth_fault_specs[kind];
        char usage[64] = "";
        text_append(usage, sizeof usage, "%s%s%s%s", spec->name, spec->unit ? "=" : "",
                    spec->unit ? spec->unit : "", spec->onset == ONSET_ALWAYS ? "" : "@ROW");
        printf("%-28s %-15s %s", usage, spec->check, spec->help);
        printf(spec->unit && !isnan(spec->fallback) ? "; default %g\n" : "\n", spec->fallback);
    }
}

/* Of the options for reading a capture, those that describe the chip say what to model. */
static bool take_chip(const struct invocation *invocation, struct chip_options *chip,
                      struct error *err)
{
    struct config config;
    const bool ok = config_load(&config, invocation->request, NULL, err);
    *chip = config.decoder.chip;
    config_free(&config);
    return ok;
}

static bool synthesise(const struct invocation *invocation, struct error *err)
{
    const struct synth_command *own = invocation->own;
    if (!own->to.path)
        return FAIL(err, "synth needs -o FILE; see adcscope synth --help");
    struct synth_options options = own->model;
    options.loop = options.loop || own->to.realtime;
    struct synth_plan plan;
    if (!take_chip(invocation, &options.chip, err) || !synth_plan_make(&plan, &options, err) ||
        !synth_output_check(&plan, &own->to, err))
        return false;
    char reading[512];
    synth_output_reading(&plan, &own->to, reading, sizeof reading);
    if (reading[0] && strcmp(plan.chip.name, chip_table[0]->name) != 0)
        fprintf(stderr, "adcscope: read it with --chip %s%s\n", plan.chip.name, reading);
    else if (reading[0])
        fprintf(stderr, "adcscope: read it with%s\n", reading);
    command_stop_on_signal();
    struct synth_destination to = own->to;
    to.run = &command_context;
    return synth_output_write(&plan, &to, err);
}

static enum exit_status run(const struct invocation *invocation)
{
    struct error err;
    if (((const struct synth_command *)invocation->own)->list_faults)
        list_faults();
    else if (!synthesise(invocation, &err))
        return command_fail(NULL, &err);
    return EXIT_PASSED;
}

const struct command command_synth = {
    .name = "synth",
    .operands = "-o FILE",
    .summary = "write a modelled capture, with faults on request",
    .example = "adcscope synth -o good.sr --code diff-gray\n"
               "adcscope synth -o bad.vcd --fault swapped=D5,D6\n"
               "adcscope synth -o - --endless --realtime | adcscope view - --rate 200M",
    .reads_captures = true,
    .only_group = &options_chip,
    .specs = specs,
    .own_bytes = sizeof(struct synth_command),
    .run = run,
};
