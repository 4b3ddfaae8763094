libadcscope_a_SOURCES += \
	decode/rows/coding.c decode/rows/coding.h \
	decode/rows/control_state.c decode/rows/control_state.h \
	decode/rows/delays.c decode/rows/delays.h \
	decode/rows/row_decoder.c decode/rows/row_decoder.h \
	decode/rows/schedule.h \
	decode/rows/segmenter.c decode/rows/segmenter.h
