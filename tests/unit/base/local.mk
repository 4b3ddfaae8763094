run_unit_tests_SOURCES += \
	tests/unit/base/test_base.c
