libadcscope_a_SOURCES += \
	analyze/measure/black_noise.c analyze/measure/black_noise.h \
	analyze/measure/frames.c analyze/measure/frames.h \
	analyze/measure/linearity.c analyze/measure/linearity.h \
	analyze/measure/measurement.c analyze/measure/measurement.h \
	analyze/measure/sweep_study.c analyze/measure/sweep_study.h \
	analyze/measure/sweeps.c analyze/measure/sweeps.h

include analyze/measure/sensor/local.mk
include analyze/measure/spectrum/local.mk
