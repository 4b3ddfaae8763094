adcscope_SOURCES += \
	tui/views/bits.c \
	tui/views/black.c \
	tui/views/check_list.c tui/views/check_list.h \
	tui/views/checks.c \
	tui/views/eye.c \
	tui/views/help.c \
	tui/views/histogram.c \
	tui/views/line.c \
	tui/views/linearity.c \
	tui/views/log.c \
	tui/views/overview.c \
	tui/views/picture.c \
	tui/views/spectrum.c \
	tui/views/view.c tui/views/view.h
