libadcscope_a_SOURCES += \
	capture/capture.c capture/capture.h \
	capture/detect.c capture/detect.h \
	capture/format.h \
	capture/formats.c \
	capture/recognise.c \
	capture/types.h \
	capture/wire.h

include capture/formats/local.mk
include capture/io/local.mk
include capture/net/local.mk
include capture/write/local.mk
