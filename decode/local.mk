libadcscope_a_SOURCES += decode/chip_state.c decode/chip_state.h decode/decoder.h decode/pin_reader.h decode/pinmap.h decode/pins.h decode/rows.h decode/survey.h
