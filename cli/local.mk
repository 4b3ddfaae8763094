adcscope_SOURCES += \
	cli/command.c cli/command.h \
	cli/command_line.c cli/command_line.h \
	cli/help.c cli/help.h \
	cli/progress.c cli/progress.h \
	cli/screen_guard.c cli/screen_guard.h \
	cli/terminal.c cli/terminal.h \
	cli/watching.c cli/watching.h

include cli/batch/local.mk
include cli/commands/local.mk
include cli/export/local.mk
include cli/report/local.mk
