libadcscope_a_SOURCES += \
	lib/monitor/activity.c lib/monitor/activity.h \
	lib/monitor/live_log.c lib/monitor/live_log.h \
	lib/monitor/monitor.c lib/monitor/monitor.h \
	lib/monitor/periodogram.c lib/monitor/periodogram.h \
	lib/monitor/preview.c lib/monitor/preview.h \
	lib/monitor/recent.c lib/monitor/recent.h \
	lib/monitor/row_history.c lib/monitor/row_history.h \
	lib/monitor/row_seeker.c lib/monitor/row_seeker.h \
	lib/monitor/snapshot.h \
	lib/monitor/waveform.c lib/monitor/waveform.h
