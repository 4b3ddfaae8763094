libadcscope_a_SOURCES += \
	decode/chips/an2108.c decode/chips/chip.c decode/chips/chip.h decode/chips/cxa2096.c \
	decode/chips/describe.c decode/chips/description.h decode/chips/generic.c \
	decode/chips/ha118144.c decode/chips/hd49323.c decode/chips/hd49338.c \
	decode/chips/port.c decode/chips/port.h decode/chips/registers.c decode/chips/registers.h \
	decode/chips/resolve.c decode/chips/sequence.c decode/chips/sequence.h \
	cli/cmd_regs.c cli/options_chip.c cli/regs_report.c cli/regs_report.h \
	analyze/black_window.c analyze/black_window.h analyze/cds_pulses.c analyze/cds_pulses.h \
	analyze/cds_timing.c analyze/finding.c analyze/finding.h analyze/limit.c analyze/limit.h \
	analyze/obp_clearance.c analyze/obp_clearance.h analyze/obp_timing.c \
	analyze/port_timing.c analyze/port_timing.h analyze/power_on.c analyze/serial.c \
	analyze/test_pattern.c

unit_tests += tests/unit/test_chips.c tests/unit/test_port.c
