libadcscope_a_SOURCES += \
	analyze/analysis.c analyze/analysis.h \
	analyze/black.c analyze/black.h \
	analyze/check.h \
	analyze/checks.c \
	analyze/clamp_level.c \
	analyze/clock.c \
	analyze/eye.c \
	analyze/histogram.c analyze/histogram.h \
	analyze/input_level.c analyze/input_level.h \
	analyze/level_series.c analyze/level_series.h \
	analyze/line_timing.c analyze/line_timing.h \
	analyze/mark_steps.c analyze/mark_steps.h \
	analyze/output_code.c \
	analyze/pipeline_delay.c \
	analyze/preblank_code.c \
	analyze/results.h \
	analyze/settings.c analyze/settings.h
