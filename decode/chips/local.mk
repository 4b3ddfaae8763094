libadcscope_a_SOURCES += decode/chips/chip.h decode/chips/port.h cli/options_chip.c cli/cmd_regs.c analyze/cds_timing.c analyze/obp_timing.c analyze/serial.c analyze/power_on.c analyze/test_pattern.c
