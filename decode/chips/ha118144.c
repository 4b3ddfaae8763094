/* Hitachi HA118144AF: CDS, AGC and knee in front of a separate ADC. D1 is bit 0 of a word. */
#include "decode/chips/description.h"

struct gain_point {
    double code, db;
};

/* Electrical Characteristics, "AC items". AGC2 is at its limit from code 70. */
static const double gain_select_db[8] = {-0.2, 1.3, 2.7, 4.1, 5.6, 7.2, 8.7, 10.1};
static const struct gain_point agc1[] = {{0, -0.2},  {60, 0.2},  {70, 1.2},  {80, 2.9},  {90, 4.5},
                                         {100, 6.2}, {110, 7.9}, {120, 9.6}, {127, 10.5}};
static const struct gain_point agc2[] = {{0, 0.5},  {10, 1.5}, {20, 3.1},  {30, 4.8},
                                         {40, 6.7}, {50, 8.4}, {60, 10.0}, {70, 10.7}};

enum { REGISTER_KNEE = 0, REGISTER_AGC = 1 };

static double interpolate(const struct gain_point *points, size_t count, double code)
{
    for (size_t i = 1; i < count; i++) {
        const struct gain_point a = points[i - 1], b = points[i];
        if (code <= b.code)
            return a.db + (b.db - a.db) * (code - a.code) / (b.code - a.code);
    }
    return points[count - 1].db;
}

/* "Bit weightings in serial settings data" prints D3 as the MSB of both the knee and the AGC. */
static unsigned field_from_d3(const struct port_spec *spec, uint32_t word, unsigned bits)
{
    return spec->fields_msb_first ? word_bits_reversed(word, 2, bits) : word_bits(word, 2, bits);
}

/* Table 3-1. The address reads D1 D2 as a binary number. */
static void decode(const struct port_spec *spec, const struct register_file *file, uint32_t word,
                   struct register_write *write)
{
    write->address = word_bits_reversed(word, 0, 2);
    if (write->address == REGISTER_KNEE) {
        const unsigned select = word_bits(word, 7, 3);
        field_number(write, "knee", field_from_d3(spec, word, 5));
        field_number(write, "gain_select", select);
        field_number(write, "gain_select_db", gain_select_db[select]);
        field_sets(write, SETTING_GAIN, -1 - (int32_t)select);
    } else if (write->address == REGISTER_AGC) {
        const unsigned n = field_from_d3(spec, word, 7);
        const double db =
            interpolate(agc1, COUNT_OF(agc1), n) + interpolate(agc2, COUNT_OF(agc2), n);
        const double select_db = gain_select_db[word_bits(file->words[REGISTER_KNEE], 7, 3)];
        field_number(write, "gain", n);
        field_number(write, "gain_db", db);
        field_number(write, "total_gain_db", file->written[REGISTER_KNEE] ? db + select_db : NAN);
        field_sets(write, SETTING_GAIN, (int32_t)n);
    } else {
        field_fault(write, "D1 D2 = 1 %u %s", write->address & 1,
                    write->address & 1 ? "is no function" : "is pulse selection, not to be used");
    }
}

static const uint32_t samples[] = {0, 2};
static const struct register_map registers = {decode, samples, COUNT_OF(samples)};

const struct chip chip_ha118144 = {
    .name = "ha118144",
    .title = "HA118144AF",
    .pin_names = {COMMON_PIN_NAMES, [PIN_OBP] = "OBP", [PIN_PBLK] = "BLK", [PIN_TIED_A] = "KNP",
                  [PIN_TIED_B] = "CP", [PIN_SCK] = "SCK", [PIN_SDATA] = "SDATA",
                  [PIN_CDS_BLACK] = "SP1", [PIN_CDS_SIGNAL] = "SP2"},
    .pin_aliases = {[PIN_SCK] = "SCLK"},
    /* Pin Functions. SP1 and SP2 conduct at 5 V in the test conditions. */
    .active_high = COMMON_ACTIVE_HIGH | PIN_BIT(PIN_OBP) | PIN_BIT(PIN_TIED_A) |
                   PIN_BIT(PIN_TIED_B) | PIN_BIT(PIN_CDS_BLACK) | PIN_BIT(PIN_CDS_SIGNAL),
    UNDESCRIBED_ADC,
    .clamp = {WINDOW_WHILE_OBP},
    .blank = {.level = BLANK_ANALOG, BLANK_AFTER_PIPELINE},
    /* Pin Functions gives 25 % and 180 degrees and no tolerance: 7.5 % of a period is allowed. */
    .cds.limits =
        {
            [CDS_BLACK_WIDTH] = {{PERIODS(0.175)}, {PERIODS(0.325)}, true},
            [CDS_SIGNAL_WIDTH] = {{PERIODS(0.175)}, {PERIODS(0.325)}, true},
            [CDS_BLACK_TO_SIGNAL] = {{PERIODS(0.425)}, {PERIODS(0.575)}, true},
        },
    /* Pin 47 and "Serial Data Control". */
    .port = {.kind = PORT_TWO_WIRE,
             .bits = 10,
             .period_min_ns = 2e3,
             .period_max_ns = 20e3,
             .fields_msb_first = true,
             .registers = &registers},
};
