libadcscope_a_SOURCES += \
	analyze/reference/alignment.c analyze/reference/alignment.h \
	analyze/reference/comparison.c analyze/reference/comparison.h \
	analyze/reference/differences.c analyze/reference/differences.h \
	analyze/reference/picture_match.c analyze/reference/picture_match.h \
	analyze/reference/reference.h
