libadcscope_a_SOURCES += \
	analyze/checks/baseline.c \
	analyze/checks/bus_wiring.c \
	analyze/checks/cds_timing.c \
	analyze/checks/clamp_level.c \
	analyze/checks/clock.c \
	analyze/checks/continuity.c \
	analyze/checks/eye.c \
	analyze/checks/gain.c \
	analyze/checks/limits.c \
	analyze/checks/linearity.c \
	analyze/checks/obp_timing.c \
	analyze/checks/output_code.c \
	analyze/checks/pipeline_delay.c \
	analyze/checks/power_on.c \
	analyze/checks/preblank_code.c \
	analyze/checks/reference.c \
	analyze/checks/serial.c \
	analyze/checks/test_pattern.c
