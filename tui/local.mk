libadcscope_a_SOURCES += \
	tui/palette.c tui/palette.h \
	tui/pane.c tui/pane.h \
	tui/plot.c tui/plot.h \
	tui/screen.c tui/screen.h \
	tui/view.c tui/view.h \
	tui/view_bits.c \
	tui/view_black.c \
	tui/view_checks.c \
	tui/view_eye.c \
	tui/view_help.c \
	tui/view_histogram.c \
	tui/view_line.c \
	tui/view_linearity.c \
	tui/view_log.c \
	tui/view_overview.c \
	tui/view_picture.c \
	tui/view_spectrum.c \
	tui/viewer.c tui/viewer.h
