libadcscope_a_SOURCES += \
	analyze/analysis.h \
	analyze/check.h \
	analyze/histogram.h \
	analyze/results.h
