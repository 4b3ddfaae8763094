/* The three kinds of serial port, read from pin changes. */
#include "decode/chips/port.h"

#include "base/mem.h"

#include <limits.h>

enum { SILENT_PERIODS = 32 };

pin_set port_pins(const struct port_spec *spec)
{
    if (spec->kind == PORT_NONE)
        return 0;
    const bool selectless = spec->kind == PORT_TWO_WIRE || (spec->streams && !spec->select_high);
    return selectless ? (pin_set)(PINS_PORT & ~PIN_BIT(PIN_SELECT)) : PINS_PORT;
}

static bool shifting(const struct port_spec *spec, pin_set high)
{
    return spec->kind == PORT_TWO_WIRE || pin_in(high, PIN_SELECT) == spec->select_high;
}

static void begin(struct port_reader *reader, int64_t tick, bool cut)
{
    reader->open = true;
    reader->undefined_bits = 0;
    reader->word = (struct port_word){.start_tick = tick, .cut = cut};
    for (int i = 0; i < PORT_TIME_COUNT; i++)
        reader->word.ticks[i] = -1;
}

static void note_shortest(struct port_word *word, enum port_time which, int64_t ticks)
{
    if (word->ticks[which] < 0 || ticks < word->ticks[which])
        word->ticks[which] = ticks;
}

/* Keeps the last `spec->bits` bits, as a shift register does. */
static uint32_t shift_in(const struct port_spec *spec, uint32_t word, unsigned held, bool bit)
{
    if (spec->msb_first)
        return (word << 1 | bit) & UINT32_MAX >> (PORT_BITS_MAX - spec->bits);
    if (held < spec->bits)
        return word | (uint32_t)bit << held;
    return word >> 1 | (uint32_t)bit << (spec->bits - 1);
}

static void read_bit(struct port_reader *reader, const struct port_spec *spec, int64_t tick,
                     bool bit, bool undefined)
{
    struct port_word *word = &reader->word;
    if (word->bits == 0) {
        word->first_bit_tick = tick;
        if (spec->kind == PORT_SELECT_LOW && !reader->clocked && !word->cut)
            note_shortest(word, PORT_SELECT_LEAD, tick - word->start_tick);
        else
            word->start_tick = tick;
    } else {
        const int64_t period = tick - word->last_bit_tick;
        note_shortest(word, PORT_PERIOD_MIN, period);
        /* A clock that rests high rises once more after a latch, and then idles. */
        if (spec->kind == PORT_TWO_WIRE && word->bits == 1)
            word->start_tick = tick;
        else
            word->ticks[PORT_PERIOD_MAX] = MAX(word->ticks[PORT_PERIOD_MAX], period);
    }
    if (reader->moved)
        note_shortest(word, PORT_SETUP, tick - reader->data_tick);
    word->word = shift_in(spec, word->word, word->bits, bit);
    reader->undefined_bits = shift_in(spec, reader->undefined_bits, word->bits, undefined);
    word->bits += word->bits < UINT_MAX;
    word->last_bit_tick = reader->read_tick = tick;
    reader->clocked = true;
}

static void finish(const struct port_reader *reader, const struct port_spec *spec, int64_t tick,
                   struct port_word *word)
{
    *word = reader->word;
    word->tick = tick;
    /* With no select to frame a word, a long silence before it shows that it began in sight. */
    const int64_t silence = word->first_bit_tick - reader->first_tick;
    if (spec->kind != PORT_SELECT_LOW && word->ticks[PORT_PERIOD_MAX] > 0 &&
        silence / SILENT_PERIODS > word->ticks[PORT_PERIOD_MAX])
        word->cut = false;
    word->undefined = reader->undefined_bits != 0;
    const bool whole =
        spec->kind == PORT_SELECT_LOW ? word->bits == spec->bits : word->bits >= spec->bits;
    word->taken = whole && !word->undefined;
}

static bool deselect(struct port_reader *reader, const struct port_spec *spec, int64_t tick,
                     struct port_word *word)
{
    reader->open = false;
    if (reader->word.bits == 0 && (reader->word.cut || spec->streams))
        return false;
    if (reader->word.bits > 0)
        note_shortest(&reader->word, PORT_SELECT_LAG, tick - reader->read_tick);
    finish(reader, spec, tick, word);
    return true;
}

bool port_feed(struct port_reader *reader, const struct port_spec *spec, int64_t tick, pin_set high,
               pin_set unknown, struct port_word *word)
{
    const pin_set framing =
        PIN_BIT(PIN_SCK) | (spec->kind == PORT_TWO_WIRE ? 0 : PIN_BIT(PIN_SELECT));
    if (spec->kind == PORT_NONE || unknown & framing) {
        *reader = (struct port_reader){0};
        return false;
    }
    const pin_set before = reader->high;
    const pin_set moved = before ^ high;
    reader->high = high;
    if (!reader->started) {
        reader->started = true;
        reader->first_tick = tick;
        if (shifting(spec, high))
            begin(reader, tick, true);
        return false;
    }

    if (!reader->open && shifting(spec, high)) {
        begin(reader, tick, false);
        reader->clocked = false;
    }
    if (pin_in(moved, PIN_SDATA)) {
        if (reader->open && reader->word.bits > 0)
            note_shortest(&reader->word, PORT_HOLD, tick - reader->read_tick);
        reader->data_tick = tick;
        reader->moved = true;
    }
    if (!reader->open)
        return false;

    const bool clock_moved = pin_in(moved, PIN_SCK);
    const bool reads = clock_moved && pin_in(high, PIN_SCK) != spec->falling_edge;
    if (!shifting(spec, high)) {
        /* An edge in the sample that deselects counts only if the word needs it. */
        if (reads && !spec->streams && reader->word.bits + 1 == spec->bits)
            read_bit(reader, spec, tick, pin_in(before, PIN_SDATA), pin_in(unknown, PIN_SDATA));
        return deselect(reader, spec, tick, word);
    }
    if (reads)
        read_bit(reader, spec, tick, pin_in(high, PIN_SDATA), pin_in(unknown, PIN_SDATA));

    const bool latches =
        spec->kind == PORT_TWO_WIRE && clock_moved && !reads && pin_in(before, PIN_SDATA);
    if (!latches && !(spec->streams && reader->word.bits == spec->bits))
        return false;
    finish(reader, spec, tick, word);
    /* The words of a select whose start was missed may all be out of step. */
    begin(reader, tick, spec->streams && word->cut);
    return word->bits > 0;
}
