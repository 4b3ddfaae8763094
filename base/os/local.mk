libadcscope_a_SOURCES += \
	base/os/cpu.c base/os/cpu.h \
	base/os/monotonic.h \
	base/os/outfile.c base/os/outfile.h \
	base/os/run_context.c base/os/run_context.h \
	base/os/scratch.c base/os/scratch.h \
	base/os/thread.c base/os/thread.h \
	base/os/ticket_lock.c base/os/ticket_lock.h
