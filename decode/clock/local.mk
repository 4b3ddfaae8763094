libadcscope_a_SOURCES += \
	decode/clock/clock_fit.c decode/clock/clock_fit.h \
	decode/clock/eye.c decode/clock/eye.h \
	decode/clock/phase_follower.c decode/clock/phase_follower.h \
	decode/clock/timing_sampler.c decode/clock/timing_sampler.h
