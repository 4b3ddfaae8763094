libadcscope_a_SOURCES += \
	base/ascii.c base/ascii.h \
	base/error.c base/error.h \
	base/integer.h \
	base/linear.c base/linear.h \
	base/mem.c base/mem.h \
	base/option.c base/option.h \
	base/origin.h \
	base/string_buffer.c base/string_buffer.h \
	base/text.c base/text.h \
	base/units.c base/units.h

include base/os/local.mk
