libadcscope_a_SOURCES += \
	analyze/stats/black.c analyze/stats/black.h \
	analyze/stats/black_window.c analyze/stats/black_window.h \
	analyze/stats/histogram.c analyze/stats/histogram.h \
	analyze/stats/line_summary.c analyze/stats/line_summary.h \
	analyze/stats/mark_steps.c analyze/stats/mark_steps.h \
	analyze/stats/row_sums.c analyze/stats/row_sums.h \
	analyze/stats/row_timer.h \
	analyze/stats/still_bus.c analyze/stats/still_bus.h \
	analyze/stats/thread_histogram.c analyze/stats/thread_histogram.h

include analyze/stats/clamp/local.mk
