libadcscope_a_SOURCES += \
	capture/native/dsl.c \
	capture/native/edges.c \
	capture/native/edges.h \
	capture/native/fields.c \
	capture/native/fields.h \
	capture/native/sal.c \
	capture/native/sal_channel.c \
	capture/native/sal_channel.h \
	capture/native/saleae_bin.c \
	capture/native/saleae_channel.c \
	capture/native/saleae_channel.h
unit_tests += \
	tests/fuzz/fuzz_dsl.c \
	tests/fuzz/fuzz_sal.c \
	tests/fuzz/fuzz_saleae.c \
	tests/unit/test_native.c \
	tests/unit/saleae_files.h
