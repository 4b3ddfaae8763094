libadcscope_a_SOURCES += \
	synth/model/converter.c synth/model/converter.h \
	synth/model/model.c synth/model/model.h \
	synth/model/picture.c synth/model/picture.h \
	synth/model/random.h \
	synth/model/registers.c synth/model/registers.h \
	synth/model/scene.c synth/model/scene.h \
	synth/model/timing_generator.c synth/model/timing_generator.h \
	synth/model/transfer.c synth/model/transfer.h \
	synth/model/wiring.c synth/model/wiring.h
