libadcscope_a_SOURCES += \
	decode/kernels/avx2.c \
	decode/kernels/avx512.c \
	decode/kernels/clock_rules.h \
	decode/kernels/kernels.c decode/kernels/kernels.h \
	decode/kernels/masks.h \
	decode/kernels/neon.c
