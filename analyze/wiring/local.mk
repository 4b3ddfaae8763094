libadcscope_a_SOURCES += \
	analyze/wiring/account.c \
	analyze/wiring/bell.c analyze/wiring/bell.h \
	analyze/wiring/census.c analyze/wiring/census.h \
	analyze/wiring/diagnosis.c analyze/wiring/diagnosis.h \
	analyze/wiring/fault.c analyze/wiring/fault.h \
	analyze/wiring/inquiry.c analyze/wiring/inquiry.h \
	analyze/wiring/known_signal.c \
	analyze/wiring/levels.c analyze/wiring/levels.h \
	analyze/wiring/likelihood.c analyze/wiring/likelihood.h \
	analyze/wiring/lineup.c analyze/wiring/lineup.h \
	analyze/wiring/occupancy.c analyze/wiring/occupancy.h \
	analyze/wiring/review.c \
	analyze/wiring/sample.c analyze/wiring/sample.h \
	analyze/wiring/scan.c analyze/wiring/scan.h \
	analyze/wiring/scan_vector.h \
	analyze/wiring/scene.c analyze/wiring/scene.h \
	analyze/wiring/screen.c \
	analyze/wiring/search.c \
	analyze/wiring/smooth.c analyze/wiring/smooth.h \
	analyze/wiring/sparkle.c analyze/wiring/sparkle.h \
	analyze/wiring/steady.c analyze/wiring/steady.h \
	analyze/wiring/tone.c analyze/wiring/tone.h \
	analyze/wiring/trial.c \
	analyze/wiring/wording.c analyze/wiring/wording.h
