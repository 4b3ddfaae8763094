/* Shorthand for the chips' description files. */
#ifndef DECODE_CHIPS_DESCRIPTION_H
#define DECODE_CHIPS_DESCRIPTION_H

#include "base/mem.h"
#include "decode/chips/chip.h"
#include "decode/chips/registers.h"

#include <math.h>

/* Roles that belong to the probe set-up, whatever the chip. */
#define COMMON_PIN_NAMES                                                                           \
    [PIN_CLOCK] = "ADCLK", [PIN_MARK] = "MARK", [PIN_VD] = "VD", [PIN_VALID] = "VALID"
#define COMMON_ACTIVE_HIGH                                                                         \
    (PIN_BIT(PIN_CLOCK) | PIN_BIT(PIN_MARK) | PIN_BIT(PIN_VD) | PIN_BIT(PIN_VALID) |               \
     PIN_BIT(PIN_SCK) | PIN_BIT(PIN_SDATA))

/* A converter of which only the user knows the width and the delay. */
#define UNDESCRIBED_ADC                                                                            \
    .external_adc = true, .test_word = CHIP_UNSTATED,                                              \
    .inputs = {[INPUT_CDS] = {.present = true, .pipeline_clocks = CHIP_UNSTATED}}
#define WINDOW_WHILE_OBP .window_first = CHIP_UNSTATED, .window_last = CHIP_UNSTATED
#define BLANK_AFTER_PIPELINE .start_clocks = CHIP_UNSTATED, .end_clocks = CHIP_UNSTATED

/* The members of a struct cds_bound. */
#define NS(time) .given = true, .ns = (time)
#define PERIODS(share) .given = true, .periods = (share)

#endif
