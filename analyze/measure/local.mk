libadcscope_a_SOURCES += \
	analyze/measure/linearity.c analyze/measure/linearity.h \
	analyze/measure/linearity_check.c \
	analyze/measure/spectrum.c analyze/measure/spectrum.h \
	base/scratch.c base/scratch.h \
	cli/caveats.c cli/caveats.h \
	cli/cmd_decode.c cli/cmd_measure.c \
	cli/code_writer.c cli/code_writer.h \
	cli/row_table.c cli/row_table.h
