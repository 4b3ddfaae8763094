libadcscope_a_SOURCES += \
	lib/bus_choice.c lib/bus_choice.h \
	lib/config.c lib/config.h \
	lib/expect.c lib/expect.h \
	lib/run.c lib/run.h \
	lib/setup_file.c lib/setup_file.h \
	lib/verdict.c lib/verdict.h \
	lib/warnings.c lib/warnings.h

include lib/gate/local.mk
include lib/live/local.mk
include lib/monitor/local.mk
include lib/options/local.mk
include lib/reference/local.mk
include lib/report/local.mk
