libadcscope_a_SOURCES += analyze/measure/linearity.c cli/cmd_measure.c cli/cmd_decode.c
