libadcscope_a_SOURCES += cli/command.h cli/config.h cli/options.h cli/report.h
