libadcscope_a_SOURCES += \
	capture/formats/digits.h \
	capture/formats/dsl.c \
	capture/formats/edges.c capture/formats/edges.h \
	capture/formats/foreign.c capture/formats/foreign.h \
	capture/formats/key_file.c capture/formats/key_file.h \
	capture/formats/raw.c capture/formats/raw.h \
	capture/formats/signal_list.c capture/formats/signal_list.h \
	capture/formats/sigrok_text.c capture/formats/sigrok_text.h \
	capture/formats/sr.c \
	capture/formats/vectors.c capture/formats/vectors.h

include capture/formats/csv/local.mk
include capture/formats/saleae/local.mk
include capture/formats/vcd/local.mk
