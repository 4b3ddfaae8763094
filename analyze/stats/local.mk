libadcscope_a_SOURCES += \
	analyze/stats/black.c analyze/stats/black.h \
	analyze/stats/black_window.c analyze/stats/black_window.h \
	analyze/stats/histogram.c analyze/stats/histogram.h \
	analyze/stats/input_level.c analyze/stats/input_level.h \
	analyze/stats/level_series.c analyze/stats/level_series.h \
	analyze/stats/mark_steps.c analyze/stats/mark_steps.h \
	analyze/stats/thread_histogram.c analyze/stats/thread_histogram.h
