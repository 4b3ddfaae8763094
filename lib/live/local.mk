libadcscope_a_SOURCES += \
	lib/live/event_file.c lib/live/event_file.h \
	lib/live/pretrigger.c lib/live/pretrigger.h \
	lib/live/saver.c lib/live/saver.h \
	lib/live/stretch.c lib/live/stretch.h \
	lib/live/stretch_file.c lib/live/stretch_file.h \
	lib/live/stretch_setup.c lib/live/stretch_setup.h \
	lib/live/watch.c lib/live/watch.h
