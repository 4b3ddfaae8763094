libadcscope_a_SOURCES += \
	analyze/analysis.c analyze/analysis.h \
	analyze/check.h \
	analyze/check_list.h \
	analyze/checks.c \
	analyze/coverage.c analyze/coverage.h \
	analyze/events.c analyze/events.h \
	analyze/results.h \
	analyze/settings.c analyze/settings.h

include analyze/advice/local.mk
include analyze/checks/local.mk
include analyze/info/local.mk
include analyze/measure/local.mk
include analyze/reference/local.mk
include analyze/stats/local.mk
include analyze/timing/local.mk
include analyze/wiring/local.mk
