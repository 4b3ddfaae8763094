libadcscope_a_SOURCES += \
	lib/options/bus.c \
	lib/options/capture.c \
	lib/options/checks.c \
	lib/options/chip.c \
	lib/options/frames.c \
	lib/options/gate.c \
	lib/options/groups.h \
	lib/options/packets.c \
	lib/options/table.c
