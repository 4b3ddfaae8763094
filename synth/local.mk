libadcscope_a_SOURCES += \
	synth/analyser.c synth/analyser.h \
	synth/converter.c synth/converter.h \
	synth/events.c synth/events.h \
	synth/faults.c synth/faults.h \
	synth/model.c synth/model.h \
	synth/options.h \
	synth/output.c synth/output.h \
	synth/packets.c synth/packets.h \
	synth/picture.c synth/picture.h \
	synth/plan.c synth/plan.h \
	synth/random.h \
	synth/registers.c synth/registers.h \
	synth/replay.c synth/replay.h \
	synth/scene.c synth/scene.h \
	synth/timeline.c synth/timeline.h \
	synth/transfer.c synth/transfer.h \
	synth/truth.c synth/truth.h \
	synth/wiring.c synth/wiring.h
