run_unit_tests_SOURCES += \
	tests/unit/analyze/test_events.c \
	tests/unit/analyze/test_measure.c \
	tests/unit/analyze/test_row_sums.c \
	tests/unit/analyze/test_thread_histogram.c \
	tests/unit/analyze/test_wiring.c
