libadcscope_a_SOURCES += capture/capture.h capture/stream.h capture/archive.h capture/format.h capture/record.h
