run_unit_tests_SOURCES += \
	tests/unit/capture/test_native.c \
	tests/unit/capture/test_packets.c \
	tests/unit/capture/test_sniff.c \
	tests/unit/capture/test_sr.c \
	tests/unit/capture/test_stream.c \
	tests/unit/capture/test_table.c \
	tests/unit/capture/test_vcd.c \
	tests/unit/capture/test_writer.c
