libadcscope_a_SOURCES += \
	analyze/measure/spectrum/excerpt.c analyze/measure/spectrum/excerpt.h \
	analyze/measure/spectrum/fft.c analyze/measure/spectrum/fft.h \
	analyze/measure/spectrum/repeat.c analyze/measure/spectrum/repeat.h \
	analyze/measure/spectrum/sine.c analyze/measure/spectrum/sine.h \
	analyze/measure/spectrum/sine_fit.c analyze/measure/spectrum/sine_fit.h \
	analyze/measure/spectrum/spectrum.c analyze/measure/spectrum/spectrum.h \
	analyze/measure/spectrum/tones.c analyze/measure/spectrum/tones.h
