libadcscope_a_SOURCES += \
	decode/chips/an2108.c \
	decode/chips/chip.c decode/chips/chip.h \
	decode/chips/chip_state.c decode/chips/chip_state.h \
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
	decode/chips/sequence.c decode/chips/sequence.h
