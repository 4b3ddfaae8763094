libadcscope_a_SOURCES += \
	analyze/info/activity.c analyze/info/activity.h
