libadcscope_a_SOURCES += \
	cli/cmd_merge.c \
	cli/cmd_verify.c \
	cli/command.c cli/command.h \
	cli/command_line.c cli/command_line.h \
	cli/config.c cli/config.h \
	cli/help.c cli/help.h \
	cli/options.c cli/options.h \
	cli/options_bus.c cli/options_capture.c cli/options_checks.c \
	cli/report.h cli/report_json.c \
	cli/setup_file.c cli/setup_file.h \
	cli/terminal.c cli/terminal.h
