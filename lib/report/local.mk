libadcscope_a_SOURCES += \
	lib/report/extract_hint.c lib/report/extract_hint.h \
	lib/report/json.c \
	lib/report/measure_report.c lib/report/measure_report.h \
	lib/report/report.c lib/report/report.h \
	lib/report/report_set.c lib/report/report_set.h
