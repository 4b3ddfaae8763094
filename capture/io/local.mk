libadcscope_a_SOURCES += \
	capture/io/archive.c capture/io/archive.h \
	capture/io/archive_chain.c capture/io/archive_chain.h \
	capture/io/archive_member.c capture/io/archive_member.h \
	capture/io/encoding.c capture/io/encoding.h \
	capture/io/file_name.c capture/io/file_name.h \
	capture/io/record.c capture/io/record.h \
	capture/io/sniff.c capture/io/sniff.h \
	capture/io/stream.c capture/io/stream.h \
	capture/io/stream_file.c \
	capture/io/stream_text.c \
	capture/io/stream_zstd.c
