libadcscope_a_SOURCES += capture/table/table.c capture/table/ila.c capture/table/table_options.h cli/options_table.c cli/cmd_info.c
