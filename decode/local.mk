libadcscope_a_SOURCES += \
	decode/decoder.c decode/decoder.h \
	decode/pins.h \
	decode/pipeline.c decode/pipeline.h \
	decode/rewind_buffer.c decode/rewind_buffer.h \
	decode/rows.h \
	decode/stream_params.h

include decode/autodetect/local.mk
include decode/automap/local.mk
include decode/chips/local.mk
include decode/clock/local.mk
include decode/kernels/local.mk
include decode/latch/local.mk
include decode/pinmap/local.mk
include decode/rows/local.mk
include decode/signal/local.mk
