libadcscope_a_SOURCES += \
	cli/batch.c cli/batch.h \
	cli/capture_list.c cli/capture_list.h \
	cli/caveats.c cli/caveats.h \
	cli/cmd_decode.c \
	cli/cmd_extract.c \
	cli/cmd_info.c \
	cli/cmd_measure.c \
	cli/cmd_merge.c \
	cli/cmd_regs.c \
	cli/cmd_synth.c \
	cli/cmd_verify.c \
	cli/cmd_view.c \
	cli/code_writer.c cli/code_writer.h \
	cli/command.c cli/command.h \
	cli/command_line.c cli/command_line.h \
	cli/config.c cli/config.h \
	cli/expect.c cli/expect.h \
	cli/extract_cut.c cli/extract_cut.h \
	cli/extract_hint.c cli/extract_hint.h \
	cli/extract_locate.c cli/extract_locate.h \
	cli/extract_pins.c cli/extract_pins.h \
	cli/help.c cli/help.h \
	cli/html.c cli/html.h \
	cli/html_chart.c cli/html_chart.h \
	cli/html_figures.c \
	cli/html_parts.h \
	cli/html_style.c \
	cli/info_report.c cli/info_report.h \
	cli/info_text.c \
	cli/measure_csv.c \
	cli/measure_lines.c \
	cli/measure_report.c cli/measure_report.h \
	cli/measure_text.c \
	cli/memo.c cli/memo.h \
	cli/options.c cli/options.h \
	cli/options_bus.c \
	cli/options_capture.c \
	cli/options_checks.c \
	cli/options_chip.c \
	cli/options_packets.c \
	cli/options_table.c \
	cli/picture.c cli/picture.h \
	cli/picture_writer.c cli/picture_writer.h \
	cli/progress.c cli/progress.h \
	cli/regs_report.c cli/regs_report.h \
	cli/report.c cli/report.h \
	cli/report_histogram.c \
	cli/report_json.c \
	cli/report_junit.c \
	cli/report_set.c cli/report_set.h \
	cli/report_text.c cli/report_text.h \
	cli/row_table.c cli/row_table.h \
	cli/setup_file.c cli/setup_file.h \
	cli/shard.c cli/shard.h \
	cli/terminal.c cli/terminal.h
