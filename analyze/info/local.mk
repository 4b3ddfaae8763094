libadcscope_a_SOURCES += \
	analyze/info/activity.c analyze/info/activity.h \
	analyze/info/map_doubts.c analyze/info/map_doubts.h
