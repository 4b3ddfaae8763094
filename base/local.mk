libadcscope_a_SOURCES += \
	base/cpu.c base/cpu.h \
	base/error.c base/error.h \
	base/integer.h \
	base/linear.c base/linear.h \
	base/mem.c base/mem.h \
	base/outfile.c base/outfile.h \
	base/scratch.c base/scratch.h \
	base/stop.c base/stop.h \
	base/text.c base/text.h \
	base/thread.c base/thread.h \
	base/turn.c base/turn.h \
	base/units.c base/units.h
