libadcscope_a_SOURCES += \
	decode/blank_end.c decode/blank_end.h \
	decode/change_latch.c decode/change_latch.h \
	decode/channel_names.c decode/channel_names.h \
	decode/chip_state.c decode/chip_state.h \
	decode/clock_fit.c decode/clock_fit.h \
	decode/code_cost.c decode/code_cost.h \
	decode/code_search.c decode/code_search.h \
	decode/decoder.c decode/decoder.h \
	decode/delays.c decode/delays.h \
	decode/detect.c decode/detect.h \
	decode/evidence.c decode/evidence.h \
	decode/eye.c decode/eye.h \
	decode/head.c decode/head.h \
	decode/latched.c decode/latched.h \
	decode/line_table.c decode/line_table.h \
	decode/pin_reader.c decode/pin_reader.h \
	decode/pinmap.c decode/pinmap.h \
	decode/pins.h \
	decode/pipeline.c decode/pipeline.h \
	decode/plan.c decode/plan.h \
	decode/planes.c decode/planes.h \
	decode/polarity.c decode/polarity.h \
	decode/rows.h \
	decode/sample_latch.c decode/sample_latch.h \
	decode/schedule.h \
	decode/seam.c \
	decode/shares.h \
	decode/spool.c decode/spool.h \
	decode/steering.c decode/steering.h \
	decode/survey.c decode/survey.h \
	decode/timeline.c decode/timeline.h \
	decode/chips/an2108.c \
	decode/chips/chip.c decode/chips/chip.h \
	decode/chips/cxa2096.c \
	decode/chips/describe.c \
	decode/chips/description.h \
	decode/chips/generic.c \
	decode/chips/ha118144.c \
	decode/chips/hd49323.c \
	decode/chips/hd49338.c \
	decode/chips/port.c decode/chips/port.h \
	decode/chips/registers.c decode/chips/registers.h \
	decode/chips/resolve.c \
	decode/chips/sequence.c decode/chips/sequence.h \
	decode/kernels/avx2.c \
	decode/kernels/avx512.c \
	decode/kernels/kernels.c decode/kernels/kernels.h \
	decode/kernels/masks.h \
	decode/kernels/neon.c
