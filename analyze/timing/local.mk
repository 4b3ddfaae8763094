libadcscope_a_SOURCES += \
	analyze/timing/cds_pulses.c analyze/timing/cds_pulses.h \
	analyze/timing/data_skew.c analyze/timing/data_skew.h \
	analyze/timing/limit.c analyze/timing/limit.h \
	analyze/timing/obp_clearance.c analyze/timing/obp_clearance.h \
	analyze/timing/obp_overrun.c analyze/timing/obp_overrun.h \
	analyze/timing/output_delay.c analyze/timing/output_delay.h \
	analyze/timing/output_enable.c analyze/timing/output_enable.h \
	analyze/timing/port_timing.c analyze/timing/port_timing.h
