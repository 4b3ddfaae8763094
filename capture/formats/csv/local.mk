libadcscope_a_SOURCES += \
	capture/formats/csv/axis.c capture/formats/csv/axis.h \
	capture/formats/csv/cell.c capture/formats/csv/cell.h \
	capture/formats/csv/decimal.c \
	capture/formats/csv/fast_row.h \
	capture/formats/csv/fast_row_compile.c \
	capture/formats/csv/fast_row_parse.c \
	capture/formats/csv/fast_row_steps.h \
	capture/formats/csv/ila.c \
	capture/formats/csv/number.h \
	capture/formats/csv/row.c capture/formats/csv/row.h \
	capture/formats/csv/row_source.c capture/formats/csv/row_source.h \
	capture/formats/csv/table.c \
	capture/formats/csv/table_options.h \
	capture/formats/csv/value.c

include capture/formats/csv/layout/local.mk
