adcscope_SOURCES += \
	cli/report/html/chart.c cli/report/html/chart.h \
	cli/report/html/figures.c \
	cli/report/html/html.c cli/report/html/html.h \
	cli/report/html/parts.h \
	cli/report/html/style.c
