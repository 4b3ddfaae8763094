libadcscope_a_SOURCES += \
	capture/write/csv_writer.c \
	capture/write/raw_writer.c \
	capture/write/sink.c capture/write/sink.h \
	capture/write/sr_writer.c \
	capture/write/timescale.c capture/write/timescale.h \
	capture/write/vcd_writer.c \
	capture/write/writer.c capture/write/writer.h
