adcscope_SOURCES += \
	cli/report/info_report.c cli/report/info_report.h \
	cli/report/info_save.c \
	cli/report/info_text.c \
	cli/report/measure_csv.c \
	cli/report/measure_lines.c \
	cli/report/measure_output.h \
	cli/report/measure_table.c \
	cli/report/measure_text.c \
	cli/report/regs_report.c cli/report/regs_report.h \
	cli/report/report_files.c cli/report/report_files.h \
	cli/report/report_histogram.c \
	cli/report/report_junit.c \
	cli/report/report_markdown.c \
	cli/report/report_text.c cli/report/report_text.h

include cli/report/html/local.mk
