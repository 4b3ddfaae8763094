libadcscope_a_SOURCES += \
	analyze/wiring/bus_wiring.c \
	analyze/wiring/census.c analyze/wiring/census.h \
	analyze/wiring/diagnosis.c analyze/wiring/diagnosis.h \
	analyze/wiring/fault.c analyze/wiring/fault.h \
	analyze/wiring/inquiry.h \
	analyze/wiring/levels.c analyze/wiring/levels.h \
	analyze/wiring/likelihood.c analyze/wiring/likelihood.h \
	analyze/wiring/review.c \
	analyze/wiring/sample.c analyze/wiring/sample.h \
	analyze/wiring/scan.c analyze/wiring/scan.h analyze/wiring/scan_vector.h \
	analyze/wiring/scene.c analyze/wiring/scene.h \
	analyze/wiring/screen.c \
	analyze/wiring/search.c \
	analyze/wiring/smooth.c analyze/wiring/smooth.h \
	analyze/wiring/sparkle.c analyze/wiring/sparkle.h \
	analyze/wiring/trial.c \
	analyze/wiring/wording.c analyze/wiring/wording.h
unit_tests += tests/unit/test_wiring.c

.PHONY: campaign
campaign: adcscope$(EXEEXT)
	ADCSCOPE=$(abs_builddir)/adcscope $(PYTHON3) -B $(srcdir)/tests/command/wiring_campaign.py $(CAMPAIGN)
