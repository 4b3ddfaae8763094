adcscope_SOURCES += \
	cli/export/code_writer.c cli/export/code_writer.h \
	cli/export/extract_cut.c cli/export/extract_cut.h \
	cli/export/extract_locate.c cli/export/extract_locate.h \
	cli/export/extract_pins.c cli/export/extract_pins.h \
	cli/export/picture.c cli/export/picture.h \
	cli/export/picture_writer.c cli/export/picture_writer.h \
	cli/export/row_table.c cli/export/row_table.h
