libadcscope_a_SOURCES += \
	analyze/wiring/compare.c analyze/wiring/compare.h \
	analyze/wiring/diagnosis.c analyze/wiring/diagnosis.h \
	analyze/wiring/evidence.c analyze/wiring/evidence.h \
	analyze/wiring/fault.c analyze/wiring/fault.h \
	analyze/wiring/locate.c analyze/wiring/locate.h \
	analyze/wiring/rank.c analyze/wiring/rank.h \
	analyze/wiring/repair.c analyze/wiring/repair.h \
	analyze/wiring/sample.c analyze/wiring/sample.h \
	analyze/wiring/scan.c analyze/wiring/scan.h \
	analyze/wiring/score.c analyze/wiring/score.h \
	analyze/wiring/search.c analyze/wiring/search.h \
	analyze/wiring/sparkle.c analyze/wiring/sparkle.h \
	analyze/wiring/watch.c analyze/wiring/watch.h \
	analyze/wiring/wording.c analyze/wiring/wording.h \
	analyze/wiring/scan_vector.h
