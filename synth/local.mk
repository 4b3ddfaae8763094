libadcscope_a_SOURCES += cli/cmd_synth.c cli/cmd_extract.c
