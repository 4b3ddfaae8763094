libadcscope_a_SOURCES += \
	decode/channel_names.c decode/channel_names.h \
	decode/chip_state.c decode/chip_state.h \
	decode/decoder.h \
	decode/kernels/avx2.c \
	decode/kernels/avx512.c \
	decode/kernels/edges.h \
	decode/kernels/kernels.c decode/kernels/kernels.h \
	decode/kernels/neon.c \
	decode/latched.c decode/latched.h \
	decode/line_table.c decode/line_table.h \
	decode/pin_reader.c decode/pin_reader.h \
	decode/pinmap.c decode/pinmap.h \
	decode/pins.h \
	decode/planes.c decode/planes.h \
	decode/rows.h \
	decode/sample_latch.c decode/sample_latch.h \
	decode/seam.c \
	decode/survey.h
