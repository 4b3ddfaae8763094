libadcscope_a_SOURCES += \
	decode/signal/levels.c decode/signal/levels.h \
	decode/signal/model.c decode/signal/model.h
