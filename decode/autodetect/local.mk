libadcscope_a_SOURCES += \
	decode/autodetect/autodetect.c decode/autodetect/autodetect.h \
	decode/autodetect/blank_end.c decode/autodetect/blank_end.h \
	decode/autodetect/chip_settings.c decode/autodetect/chip_settings.h \
	decode/autodetect/code_cost.c decode/autodetect/code_cost.h \
	decode/autodetect/code_search.c decode/autodetect/code_search.h \
	decode/autodetect/code_watch.c decode/autodetect/code_watch.h \
	decode/autodetect/latch_config.c decode/autodetect/latch_config.h \
	decode/autodetect/majority.h \
	decode/autodetect/polarity.c decode/autodetect/polarity.h \
	decode/autodetect/probe_rows.c decode/autodetect/probe_rows.h \
	decode/autodetect/run_scores.c decode/autodetect/run_scores.h
