libadcscope_a_SOURCES += \
	analyze/stats/clamp/input_level.c analyze/stats/clamp/input_level.h \
	analyze/stats/clamp/level_series.c analyze/stats/clamp/level_series.h \
	analyze/stats/clamp/pull_in.c analyze/stats/clamp/pull_in.h
