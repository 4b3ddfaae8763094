libadcscope_a_SOURCES += \
	capture/formats/vcd/changes.c capture/formats/vcd/changes.h \
	capture/formats/vcd/codes.c capture/formats/vcd/codes.h \
	capture/formats/vcd/header.c capture/formats/vcd/header.h \
	capture/formats/vcd/lexer.c capture/formats/vcd/lexer.h \
	capture/formats/vcd/scan.c capture/formats/vcd/scan.h \
	capture/formats/vcd/vcd.c
