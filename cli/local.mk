libadcscope_a_SOURCES += \
	cli/batch.c cli/batch.h \
	cli/capture_list.c cli/capture_list.h \
	cli/cmd_merge.c \
	cli/cmd_verify.c \
	cli/command.c cli/command.h \
	cli/command_line.c cli/command_line.h \
	cli/config.c cli/config.h \
	cli/expect.c cli/expect.h \
	cli/extract_hint.c cli/extract_hint.h \
	cli/help.c cli/help.h \
	cli/memo.c cli/memo.h \
	cli/options.c cli/options.h \
	cli/options_bus.c cli/options_capture.c cli/options_checks.c \
	cli/progress.c cli/progress.h \
	cli/report.c cli/report.h \
	cli/report_histogram.c cli/report_json.c cli/report_junit.c \
	cli/report_set.c cli/report_set.h \
	cli/report_text.c cli/report_text.h \
	cli/setup_file.c cli/setup_file.h \
	cli/shard.c cli/shard.h \
	cli/terminal.c cli/terminal.h
unit_tests += tests/fuzz/fuzz_setup.c
