libadcscope_a_SOURCES += \
	analyze/advice/adviser.c analyze/advice/adviser.h \
	analyze/advice/kept_rows.c analyze/advice/kept_rows.h \
	analyze/advice/remedies.c analyze/advice/remedies.h \
	analyze/advice/root_cause.c analyze/advice/root_cause.h
