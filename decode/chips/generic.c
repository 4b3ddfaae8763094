/* Any clocked parallel bus. Every figure comes from the user. */
#include "decode/chips/description.h"

const struct chip chip_generic = {
    .name = "generic",
    .title = "generic",
    .pin_names = {COMMON_PIN_NAMES, [PIN_OBP] = "OBP", [PIN_PBLK] = "PBLK",
                  [PIN_OUTPUT_OFF] = "OEB", [PIN_SCK] = "SCK", [PIN_SDATA] = "SDATA",
                  [PIN_SELECT] = "CS", [PIN_CDS_BLACK] = "SHP", [PIN_CDS_SIGNAL] = "SHD"},
    /* CLK is left to the bus. */
    .pin_aliases = {[PIN_OBP] = "CLPOB CPOB",
                    [PIN_SCK] = "SCLK",
                    [PIN_SDATA] = "MOSI SDI DI",
                    [PIN_SELECT] = "CS# CSN CS_N NCS SS NSS SL SLOAD LOAD",
                    [PIN_CDS_BLACK] = "SPBLK",
                    [PIN_CDS_SIGNAL] = "SPSIG"},
    .active_high = COMMON_ACTIVE_HIGH | PIN_BIT(PIN_OUTPUT_OFF),
    .polarity_unknown = PIN_BIT(PIN_OBP) | PIN_BIT(PIN_PBLK) | PINS_CDS,
    .any_bus = true,
    .has_coder = true,
    .has_inversion = true,
    UNDESCRIBED_ADC,
    .clamp = {WINDOW_WHILE_OBP},
    .blank = {.level = BLANK_UNSTATED, BLANK_AFTER_PIPELINE},
    /* SPI mode 0 in bytes, as sigrok's decoder assumes. */
    .port = {.kind = PORT_SELECT_LOW,
             .bits = 8,
             .msb_first = true,
             .streams = true,
             .bits_assumed = true},
};
