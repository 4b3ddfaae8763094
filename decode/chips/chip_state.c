#include "decode/chips/chip_state.h"

#include <stddef.h>

const char *const origin_names[] = {"default", "detected", "serial", "setup", "option", NULL};
const char *const code_names[] = {"binary", "gray", "diff", "diff-gray", NULL};
const char *const inversion_names[] = {"none", "low", "msb", "all", NULL};
const char *const diff_sign_names[] = {"minus", "plus", NULL};
const char *const blank_word_names[] = {"coded", "plain", "gray", NULL};
const char *const input_names[] = {"cds", "adc", "y", NULL};

const char *const setting_names[SETTING_COUNT + 1] = {
    [SETTING_CODE] = "code",
    [SETTING_INVERT] = "invert",
    [SETTING_STANDARD_ROW] = "standard-row",
    [SETTING_DIFF_REVERSED] = "diff-sign",
    [SETTING_BLANK_WORD] = "blank-word",
    [SETTING_INPUT] = "input",
    [SETTING_CLAMP] = "clamp",
    [SETTING_OBP_HIGH] = "obp-active",
    [SETTING_PBLK_HIGH] = "pblk-active",
    [SETTING_CDS_INVERTED] = "cds-pulses",
    [SETTING_OBP_FALLING] = "obp-edge",
    [SETTING_TEST] = "test-pattern",
    [SETTING_STANDBY] = "standby",
    [SETTING_SLEEP] = "sleep",
    [SETTING_RESET] = "reset",
    [SETTING_LOW_POWER] = "low-power",
    [SETTING_GAIN] = "gain",
    [SETTING_SETTLE_LINES] = "settle-lines",
};
