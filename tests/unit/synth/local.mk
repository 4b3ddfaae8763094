run_unit_tests_SOURCES += \
	tests/unit/synth/test_synth.c
