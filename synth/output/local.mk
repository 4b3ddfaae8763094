libadcscope_a_SOURCES += \
	synth/output/analyser.c synth/output/analyser.h \
	synth/output/output.c synth/output/output.h \
	synth/output/packets.c synth/output/packets.h \
	synth/output/replay.c synth/output/replay.h \
	synth/output/truth.c synth/output/truth.h
