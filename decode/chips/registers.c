/* Words to fields and settings, through a chip's register map. */
#include "decode/chips/registers.h"

#include "base/text.h"
#include "base/units.h"
#include "decode/chips/chip.h"

#include <assert.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>

void registers_decode(const struct port_spec *spec, const struct register_file *file, uint32_t word,
                      struct register_write *write)
{
    static const struct register_file unwritten;
    *write = (struct register_write){0};
    if (spec->registers)
        spec->registers->decode(spec, file ? file : &unwritten, word, write);
}

void registers_store(const struct port_spec *spec, struct register_file *file, uint32_t word,
                     struct register_write *write)
{
    registers_decode(spec, file, word, write);
    file->words[write->address] = word;
    file->written[write->address] = true;
}

void registers_read_back(const struct port_spec *spec, const struct register_file *file,
                         size_t index, struct register_write *write)
{
    registers_decode(spec, file, spec->registers->samples[index], write);
    if (file->written[write->address]) {
        registers_decode(spec, file, file->words[write->address], write);
        return;
    }
    for (size_t i = 0; i < write->field_count; i++)
        write->fields[i].kind = FIELD_UNKNOWN;
}

void registers_explain_void(const struct port_spec *spec, const struct port_word *word, char *text,
                            size_t text_bytes)
{
    if (word->undefined)
        text_append(text, text_bytes, "the data line was x or z when it was read");
    else if (word->cut && (word->bits < spec->bits || spec->streams))
        text_append(text, text_bytes, "only its last %u bit%s were captured", word->bits,
                    units_plural(word->bits));
    else
        text_append(text, text_bytes, "%u bit%s where the port takes %u", word->bits,
                    units_plural(word->bits), spec->bits);
}

void port_apply(const struct chip *chip, uint32_t word, enum origin from, struct chip_state *state)
{
    struct register_write write;
    registers_decode(&chip->port, NULL, word, &write);
    for (int setting = 0; setting < SETTING_COUNT; setting++) {
        if (!write.sets[setting] || state->fixed[setting])
            continue;
        state->value[setting] = write.values[setting];
        state->from[setting] = from;
    }
}

static void add_field(struct register_write *write, struct register_field field)
{
    assert(write->field_count < REGISTER_FIELDS_MAX);
    write->fields[write->field_count++] = field;
}

void field_number(struct register_write *write, const char *key, double number)
{
    /* No figure has more decimals, and this drops the residue of binary fractions. */
    const double rounded = round(number * 1e5) / 1e5;
    add_field(write, (struct register_field){key, isnan(number) ? FIELD_UNKNOWN : FIELD_NUMBER,
                                             rounded, NULL});
}

void field_flag(struct register_write *write, const char *key, bool on)
{
    add_field(write, (struct register_field){key, FIELD_FLAG, on, NULL});
}

void field_text(struct register_write *write, const char *key, const char *text)
{
    add_field(write, (struct register_field){key, text ? FIELD_TEXT : FIELD_UNKNOWN, 0, text});
}

void field_sets(struct register_write *write, enum setting setting, int32_t value)
{
    write->sets[setting] = true;
    write->values[setting] = value;
}

void field_switch(struct register_write *write, const char *key, enum setting setting, bool on)
{
    field_flag(write, key, on);
    field_sets(write, setting, on);
}

void field_fault(struct register_write *write, const char *format, ...)
{
    if (write->fault[0])
        return;
    va_list args;
    va_start(args, format);
    vsnprintf(write->fault, sizeof write->fault, format, args);
    va_end(args);
}

void field_reserved(struct register_write *write, uint32_t word, uint32_t mask, uint32_t value)
{
    if ((word & mask) != value)
        field_fault(write, "register %u's reserved bits (mask 0x%04X) are 0x%04X, not 0x%04X",
                    write->address, mask, word & mask, value);
}

unsigned word_bits_reversed(uint32_t word, unsigned first, unsigned count)
{
    unsigned value = 0;
    for (unsigned i = 0; i < count; i++)
        value = value << 1 | word_bits(word, first + i, 1);
    return value;
}
