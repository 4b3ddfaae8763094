/* Panasonic AN2108NFHQ: CDS, AGC and gamma in front of a separate ADC, set by a 15-channel DAC. */
#include "decode/chips/description.h"

enum { CHANNEL_AGC = 1, CHANNEL_SUB_AMPLIFIER = 3, CHANNEL_SWITCHES = 5 };

/* "ch.5" */
static void decode_switches(uint32_t word, struct register_write *write)
{
    static const char *const signals[] = {"cds", NULL, "test", "test-through"};
    const char *signal = signals[word_bits(word, 6, 2)];
    field_text(write, "signal", signal);
    field_flag(write, "pre_aperture", word_bits(word, 5, 1));
    field_number(write, "test_amplitude", word_bits(word, 0, 5));
    if (!signal)
        field_fault(write, "D7 D6 = 0 1 on channel 5 selects no signal");
}

/* "DAC serial Data Format". The gains have end points only, so they stay DAC codes. */
static void decode(const struct port_spec *spec, const struct register_file *file, uint32_t word,
                   struct register_write *write)
{
    static const char *const keys[REGISTERS_MAX] = {NULL,
                                                    "gain",
                                                    "pre_aperture_gain",
                                                    "sub_amplifier_gain",
                                                    "dc4",
                                                    NULL,
                                                    "dc6",
                                                    "dc7",
                                                    "dc8",
                                                    "dc9",
                                                    "dc10",
                                                    "dc11",
                                                    "dc12",
                                                    "dc13",
                                                    "dc14",
                                                    "dc15"};
    (void)spec;
    (void)file;
    const unsigned channel = word_bits_reversed(word, 8, 4), value = word_bits(word, 0, 8);
    write->address = channel;
    if (channel == CHANNEL_SWITCHES)
        decode_switches(word, write);
    else if (keys[channel])
        field_number(write, keys[channel], value);
    if (channel == CHANNEL_AGC || channel == CHANNEL_SUB_AMPLIFIER)
        field_sets(write, SETTING_GAIN, (int32_t)word);
}

/* Channels 1 to 15. */
static const uint32_t samples[] = {0x800, 0x400, 0xC00, 0x200, 0xA00, 0x600, 0xE00, 0x100,
                                   0x900, 0x500, 0xD00, 0x300, 0xB00, 0x700, 0xF00};
static const struct register_map registers = {decode, samples, COUNT_OF(samples)};

const struct chip chip_an2108 = {
    .name = "an2108",
    .title = "AN2108NFHQ",
    .pin_names = {COMMON_PIN_NAMES, [PIN_OBP] = "CPOB", [PIN_PBLK] = "PBLK", [PIN_SCK] = "SCLK",
                  [PIN_SDATA] = "DI", [PIN_SELECT] = "LOAD", [PIN_CDS_BLACK] = "DS1",
                  [PIN_CDS_SIGNAL] = "DS2"},
    .pin_aliases = {[PIN_SCK] = "SCK", [PIN_SDATA] = "SDATA", [PIN_SELECT] = "LD"},
    .active_high = COMMON_ACTIVE_HIGH | PIN_BIT(PIN_SELECT),
    .polarity_unknown = PIN_BIT(PIN_OBP) | PIN_BIT(PIN_PBLK) | PINS_CDS,
    UNDESCRIBED_ADC,
    .clamp = {WINDOW_WHILE_OBP},
    .blank = {.level = BLANK_ANALOG, BLANK_AFTER_PIPELINE},
    .cds.max_hz = 30e6, /* Features */
    .port = {.kind = PORT_LOAD_PULSE, .bits = 12, .msb_first = true, .registers = &registers},
};
