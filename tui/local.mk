libadcscope_a_SOURCES += cli/cmd_view.c
