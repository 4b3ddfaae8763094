run_unit_tests_SOURCES += \
	tests/unit/decode/test_chips.c \
	tests/unit/decode/test_decoder.c \
	tests/unit/decode/test_kernels.c \
	tests/unit/decode/test_signal.c \
	tests/unit/decode/test_port.c \
	tests/unit/decode/test_segmenter.c
