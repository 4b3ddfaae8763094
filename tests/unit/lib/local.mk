run_unit_tests_SOURCES += \
	tests/unit/lib/test_run.c
