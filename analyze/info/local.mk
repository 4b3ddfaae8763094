libadcscope_a_SOURCES += \
	analyze/info/activity.c analyze/info/activity.h \
	analyze/info/bit_order.c analyze/info/bit_order.h \
	analyze/info/roles.h \
	analyze/info/roles_clock.c \
	analyze/info/roles_pulses.c \
	analyze/info/suggest.c analyze/info/suggest.h \
	analyze/info/trace.c analyze/info/trace.h
