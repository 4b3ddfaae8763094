libadcscope_a_SOURCES += \
	base/cpu.c base/cpu.h \
	base/error.c base/error.h \
	base/integer.h \
	base/mem.c base/mem.h \
	base/outfile.c base/outfile.h \
	base/stop.c base/stop.h \
	base/text.c base/text.h \
	base/turn.c base/turn.h \
	base/units.c base/units.h
unit_tests += tests/unit/test_base.c
