/* Sony CXA2096N: CDS, AGC and the reference for a separate ADC. It has no serial port. */
#include "decode/chips/description.h"

/* Electrical Characteristics, "DRV". Each end has one limit, mirrored here about its typical. */
enum { HIGH_MV = 98, HIGH_SPREAD_MV = 18, LOW_MV = 2, LOW_SPREAD_MV = 3 };

static bool black_at_offset(double volts, double *min_mv, double *max_mv)
{
    if (volts == 0) {
        *min_mv = 25;
        *max_mv = 40;
        return true;
    }
    const double share = (volts - 1.5) / (3 - 1.5);
    const double typical_mv = HIGH_MV + share * (LOW_MV - HIGH_MV);
    const double spread_mv = HIGH_SPREAD_MV + share * (LOW_SPREAD_MV - HIGH_SPREAD_MV);
    *min_mv = typical_mv - spread_mv;
    *max_mv = typical_mv + spread_mv;
    return share >= 0 && share <= 1;
}

const struct chip chip_cxa2096 = {
    .name = "cxa2096",
    .title = "CXA2096N",
    .pin_names = {COMMON_PIN_NAMES, [PIN_OBP] = "CLPOB", [PIN_PBLK] = "PBLK",
                  [PIN_OUTPUT_OFF] = "PS", [PIN_DUMMY_CLAMP] = "CLPDM", [PIN_CDS_BLACK] = "SHP",
                  [PIN_CDS_SIGNAL] = "SHD", [PIN_CDS_HOLD] = "XRS"},
    .active_high = COMMON_ACTIVE_HIGH,
    .polarity_unknown = PINS_CDS,
    UNDESCRIBED_ADC,
    .span_mv = 988, /* Electrical Characteristics, "REF" */
    /* Until the OFFSET voltage is stated, any level that the pin can set will do. */
    .clamp = {WINDOW_WHILE_OBP, .range_min_mv = LOW_MV - LOW_SPREAD_MV,
              .range_max_mv = HIGH_MV + HIGH_SPREAD_MV},
    .black_at_offset = black_at_offset,
    /* Electrical Characteristics, "BLK". */
    .blank = {.level = BLANK_ANALOG, .range_min_mv = -15, .range_max_mv = 30, BLANK_AFTER_PIPELINE},
    /* "CAM SH" says approximately 10 ns: half to twice that is allowed. */
    .cds.limits = {[CDS_HOLD_WIDTH] = {{NS(5)}, {NS(20)}, true}},
};
