adcscope_SOURCES += \
	tui/bars.c tui/bars.h \
	tui/list.c tui/list.h \
	tui/locator.c tui/locator.h \
	tui/palette.c tui/palette.h \
	tui/pane.c tui/pane.h \
	tui/plot.c tui/plot.h \
	tui/screen.c tui/screen.h \
	tui/viewer.c tui/viewer.h

include tui/views/local.mk
