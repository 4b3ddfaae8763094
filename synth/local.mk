libadcscope_a_SOURCES += \
	synth/events.c synth/events.h \
	synth/faults.c synth/faults.h \
	synth/options.h \
	synth/plan.c synth/plan.h \
	synth/planner.c synth/planner.h

include synth/model/local.mk
include synth/output/local.mk
