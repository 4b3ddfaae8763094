libadcscope_a_SOURCES += \
	decode/chips/an2108.c decode/chips/chip.c decode/chips/chip.h decode/chips/cxa2096.c \
	decode/chips/describe.c decode/chips/description.h decode/chips/generic.c \
	decode/chips/ha118144.c decode/chips/hd49323.c decode/chips/hd49338.c \
	decode/chips/port.c decode/chips/port.h decode/chips/registers.c decode/chips/registers.h \
	decode/chips/resolve.c \
	cli/cmd_regs.c cli/options_chip.c \
	analyze/cds_timing.c analyze/obp_timing.c analyze/power_on.c analyze/serial.c \
	analyze/test_pattern.c
