libadcscope_a_SOURCES += \
	decode/latch/block_overlap.c \
	decode/latch/change_latch.c decode/latch/change_latch.h \
	decode/latch/latched.c decode/latch/latched.h \
	decode/latch/planes.c decode/latch/planes.h \
	decode/latch/sample_latch.c decode/latch/sample_latch.h
