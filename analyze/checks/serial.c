/* serial: every transfer's length, timing and meaning, and when it was sent. */
#include "analyze/check.h"
#include "analyze/timing/port_timing.h"
#include "base/text.h"
#include "base/units.h"
#include "decode/chips/registers.h"
#include "decode/chips/sequence.h"

/* Writes this close after a power-on sequence still belong to the start-up. */
#define START_UP_GAP_S 1e-3

#define CONTRADICTION                                                                              \
    "it sets the chip otherwise than the stated --%s; drop the option, or see `adcscope regs`"

enum { EVENT_BAD, EVENT_IN_VIDEO, EVENT_OVERLONG };

/* A write that contradicts a stated setting. */
struct contradiction {
    struct place place; /* not known: there is none */
    uint32_t word;
};

struct serial {
    struct check_events *events;
    uint64_t writes, empty_selects;

    struct port_timing unresolved;

    /* The trial of the other bit order. */
    bool reversed_is_bad; /* some write would be bad in that order too */
    /* A bit per register: those of the bad writes as they are read, and of all in that order. */
    unsigned bad_registers, reversed_registers;

    struct power_sequence sequence;
    bool starting_up;
    int64_t last_write_tick;
    /* During start-up a register passes through other values: only its last one counts. */
    struct contradiction pending[SETTING_COUNT];
    struct register_write clock_word; /* the latest that names a range for the clock */
    struct place clock_place;

    bool idle;          /* the chip gave no picture before the latest batch */
    bool pblk_high;     /* before the latest batch */
    bool blanking_seen; /* PBLK has pulsed, so that its rest means video */
    int64_t blanked_tick;
};

static void note_contradictions(struct serial *serial, const struct rows *rows,
                                const struct register_write *write, struct place place, char *fault,
                                size_t fault_bytes)
{
    for (int setting = 0; setting < SETTING_COUNT; setting++) {
        if (!write->sets[setting] || !rows->state->fixed[setting])
            continue;
        serial->pending[setting].place.known = false;
        if (write->values[setting] == rows->state->value[setting])
            continue;
        if (serial->sequence.running)
            serial->pending[setting] = (struct contradiction){place, rows->write->word};
        else if (!fault[0])
            text_append(fault, fault_bytes, CONTRADICTION, setting_names[setting]);
    }
}

static void try_reversed(struct serial *serial, const struct port_spec *spec,
                         const struct rows *rows)
{
    struct register_write write;
    registers_decode(spec, NULL, word_bits_reversed(rows->write->word, 0, spec->bits), &write);
    serial->reversed_registers |= 1u << write.address;
    serial->reversed_is_bad |= write.fault[0] != 0;
    for (int setting = 0; setting < SETTING_COUNT; setting++)
        serial->reversed_is_bad |= write.sets[setting] && rows->state->fixed[setting] &&
                                   write.values[setting] != rows->state->value[setting];
}

static void take_word(struct serial *serial, const struct stream_params *params,
                      const struct rows *rows, struct place place, char *fault, size_t fault_bytes)
{
    const struct port_word *word = rows->write;
    const struct port_spec *spec = &params->chip.port;
    struct register_write write;
    registers_decode(spec, NULL, word->word, &write);
    text_append(fault, fault_bytes, "%s", write.fault);

    const double since_s =
        (double)(word->start_tick - serial->last_write_tick) * params->time.tick_s;
    serial->starting_up =
        serial->sequence.running || (serial->starting_up && since_s < START_UP_GAP_S);
    sequence_take(&serial->sequence, params->chip.power_on, word->word);
    serial->starting_up |= serial->sequence.running;
    serial->last_write_tick = word->tick;

    note_contradictions(serial, rows, &write, place, fault, fault_bytes);
    try_reversed(serial, spec, rows);
    if (fault[0] && !write.fault_is_analog)
        serial->bad_registers |= 1u << write.address;
    if (write.clock_min_hz > 0 || write.clock_max_hz > 0) {
        serial->clock_word = write;
        serial->clock_place = place;
    }
    /* A two-wire clock that rests high rises once more after each latch. */
    if (word->bits > spec->bits + (spec->kind == PORT_TWO_WIRE))
        event_emit(serial->events, EVENT_OVERLONG, STATUS_WARN, place, 1,
                   "write 0x%04X: %u bits came where the port takes %u, and only the last count",
                   word->word, word->bits, spec->bits);
}

static bool sent_in_video(const struct serial *serial, const struct stream_params *params,
                          const struct rows *rows)
{
    const bool same_polarity = serial->pblk_high == (rows->state->value[SETTING_PBLK_HIGH] != 0);
    if (!params->chip.port.quiet_in_video || !serial->blanking_seen || serial->idle ||
        serial->starting_up || !same_polarity)
        return false;
    return !pin_in(rows->active, PIN_PBLK) || serial->blanked_tick > rows->write->first_bit_tick;
}

static void take_write(struct serial *serial, const struct stream_params *params,
                       const struct rows *rows)
{
    const struct port_word *word = rows->write;
    const struct port_spec *spec = &params->chip.port;
    if (word->bits == 0) {
        serial->empty_selects++;
        return;
    }
    const bool excusable = word->cut && word->bits < spec->bits;
    if (!word->taken && (excusable || spec->bits_assumed))
        return;
    serial->writes++;

    const struct place place = place_at_tick(params, rows->first, word->tick);
    char fault[200] = "";
    if (word->taken) {
        take_word(serial, params, rows, place, fault, sizeof fault);
    } else {
        registers_explain_void(spec, word, fault, sizeof fault);
        text_append(fault, sizeof fault,
                    ", so the chip ignores it; look for ringing on %s, or "
                    "the wrong word length in the firmware",
                    params->chip.pin_names[PIN_SCK]);
    }
    const struct port_timing timing = port_timing_judge(&params->chip, &params->time, word);
    serial->reversed_is_bad |= !word->taken || timing.verdict == LIMIT_MISSED;
    if (timing.verdict == LIMIT_MISSED)
        text_append(fault, sizeof fault, "%s%s", fault[0] ? "; " : "", timing.text);
    if (timing.verdict == LIMIT_UNRESOLVED && timing.rate_hz > serial->unresolved.rate_hz)
        serial->unresolved = timing;

    if (fault[0])
        event_emit(serial->events, EVENT_BAD, STATUS_FAIL, place, 1, "write 0x%04X: %s", word->word,
                   fault);
    else if (sent_in_video(serial, params, rows))
        event_emit(serial->events, EVENT_IN_VIDEO, STATUS_WARN, place, 1,
                   "write 0x%04X was sent during active video, which disturbs the picture; send "
                   "it while PBLK is active",
                   word->word);
}

static void start(void *state, const struct check_context *context)
{
    ((struct serial *)state)->events = context->events;
}

static void see_rows(void *state, const struct check_context *context, const struct rows *rows)
{
    struct serial *serial = state;
    if (!pin_in(context->params->map.connected, PIN_SCK))
        return;
    if (rows->gap)
        serial->blanking_seen = false;
    if (rows->write)
        take_write(serial, context->params, rows);

    const int32_t *value = rows->state->value;
    if (serial->pblk_high != (value[SETTING_PBLK_HIGH] != 0))
        serial->blanking_seen = false;
    serial->pblk_high = value[SETTING_PBLK_HIGH];
    serial->idle = chip_state_is_asleep(rows->state) || value[SETTING_RESET] || value[SETTING_TEST];
    for (size_t i = rows->edge_count; i-- > 0;) {
        if (rows->edges[i].pin == PIN_PBLK && rows->edges[i].active) {
            serial->blanking_seen = true;
            serial->blanked_tick = rows->edges[i].tick;
            break;
        }
    }
}

static bool report_clock_range(const struct serial *serial, const struct stream_params *params,
                               struct check_result *result)
{
    const struct register_write *word = &serial->clock_word;
    const bool too_slow = params->clock_hz * (1 + TIMEBASE_ERROR) < word->clock_min_hz;
    const bool too_fast =
        word->clock_max_hz > 0 && params->clock_hz * (1 - TIMEBASE_ERROR) > word->clock_max_hz;
    if (params->clock_hz == 0 || serial->sequence.running || (!too_slow && !too_fast))
        return false;
    result_locate(result, serial->clock_place, 1);
    check_say(result, STATUS_WARN, "register %u is set for a clock %s %s, but ADCLK runs at %s",
              word->address, too_slow ? "above" : "below",
              units_si(too_slow ? word->clock_min_hz : word->clock_max_hz, "Hz").text,
              units_si(params->clock_hz, "Hz").text);
    return true;
}

/* About one random word in three is valid, mostly as a gain. So the order is blamed only if it
 * mends words of two registers, or sets three; otherwise it is one possibility. */
static void suggest_order(const struct serial *serial, const struct port_spec *spec,
                          struct check_result *result)
{
    const char *order = spec->msb_first ? "lsb" : "msb";
    if (serial->reversed_is_bad || !serial->bad_registers)
        return;
    if (__builtin_popcount(serial->bad_registers) < 2 &&
        __builtin_popcount(serial->reversed_registers) < 3) {
        check_add(result,
                  ". Or the bit order is the other: every write is valid with --serial-order %s",
                  order);
        return;
    }
    result->spares_codes = false;
    check_say(result, STATUS_FAIL,
              "%s of %s writes make no sense as they are read, and all are valid in the other bit "
              "order. Give --serial-order %s",
              units_count(result->count).text, units_count(serial->writes).text, order);
}

/* A --reg word with any other fault has been refused. */
static bool report_presets(const struct stream_params *params, struct check_result *result)
{
    const struct chip_options *options = &params->options->chip;
    for (unsigned i = 0; i < options->preset_count; i++) {
        struct register_write write;
        registers_decode(&params->chip.port, NULL, options->presets[i], &write);
        if (write.fault[0]) {
            check_say(result, STATUS_WARN, "--reg 0x%04X: %s", options->presets[i], write.fault);
            return true;
        }
    }
    return false;
}

static bool report_bad_writes(const struct serial *serial, const struct port_spec *spec,
                              struct check_result *result)
{
    event_locate(serial->events, EVENT_BAD, result);
    check_add(result, "%s", serial->events->kinds[EVENT_BAD].all.text);
    for (int setting = 0; setting < SETTING_COUNT && !serial->sequence.running; setting++) {
        const struct contradiction *pending = &serial->pending[setting];
        if (!pending->place.known)
            continue;
        if (!result->count || pending->place.row < result->first.row)
            check_say(result, STATUS_FAIL, "write 0x%04X: " CONTRADICTION, pending->word,
                      setting_names[setting]);
        result_locate(result, pending->place, 1);
    }
    result->measured = value_number((double)result->count);
    if (!result->count)
        return false;
    result->status = STATUS_FAIL;
    check_add(result, " (%s bad write%s)", units_count(result->count).text,
              units_plural(result->count));
    suggest_order(serial, spec, result);
    return true;
}

static void judge(void *state, const struct check_context *context, const struct results *results,
                  struct check_result *result)
{
    (void)results;
    const struct serial *serial = state;
    const struct stream_params *params = context->params;
    const struct port_spec *spec = &params->chip.port;
    if (spec->kind == PORT_NONE) {
        check_say(result, STATUS_SKIP, "the %s has no serial port", params->chip.title);
        return;
    }
    result->spares_codes = true;
    if ((serial->writes == 0 && report_presets(params, result)) ||
        !check_has_pins(params, port_pins(spec), result))
        return;
    if (serial->writes == 0) {
        if (serial->empty_selects)
            check_say(result, STATUS_SKIP,
                      "%s pulses, but no %s edge came with it: check that probe",
                      params->chip.pin_names[PIN_SELECT], params->chip.pin_names[PIN_SCK]);
        else
            check_say(result, STATUS_SKIP, "capture while the firmware writes a register");
        return;
    }

    result->expected = value_number(0);
    if (report_bad_writes(serial, spec, result) ||
        event_report(serial->events, EVENT_IN_VIDEO, "write", result) ||
        event_report(serial->events, EVENT_OVERLONG, "write", result) ||
        report_clock_range(serial, params, result) || report_presets(params, result))
        return;
    const bool untimed = port_has_limits(spec) && params->time.tick_s == 0;
    if (serial->unresolved.verdict == LIMIT_UNRESOLVED)
        check_say(result, STATUS_SKIP, "the words are good, but their timing needs %s: %s",
                  units_si(serial->unresolved.rate_hz, "S/s").text, serial->unresolved.text);
    else if (spec->bits_assumed)
        check_say(result, STATUS_SKIP, "give the port's word length with --serial-bits");
    else
        check_say(result, STATUS_PASS, "%s good write%s%s", units_count(serial->writes).text,
                  units_plural(serial->writes), untimed ? "; timing needs --rate" : "");
}

const struct check check_serial = {
    .id = "serial",
    .help = "every register write is well formed, in time and legal",
    .cause_rank = CAUSE_SETUP,
    .state_bytes = sizeof(struct serial),
    .start = start,
    .rows = see_rows,
    .judge = judge,
};
