adcscope_SOURCES += \
	tui/palette.c tui/palette.h \
	tui/pane.c tui/pane.h \
	tui/plot.c tui/plot.h \
	tui/screen.c tui/screen.h \
	tui/viewer.c tui/viewer.h

include tui/views/local.mk
