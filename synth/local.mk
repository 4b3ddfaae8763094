libadcscope_a_SOURCES += \
	capture/write/csv_writer.c \
	capture/write/raw_writer.c \
	capture/write/sink.c capture/write/sink.h \
	capture/write/sr_writer.c \
	capture/write/timescale.c capture/write/timescale.h \
	capture/write/vcd_writer.c \
	capture/write/writer.c capture/write/writer.h \
	cli/cmd_extract.c \
	cli/cmd_synth.c \
	cli/extract_cut.c cli/extract_cut.h \
	cli/extract_hint.c cli/extract_hint.h \
	cli/extract_locate.c cli/extract_locate.h \
	cli/extract_pins.c cli/extract_pins.h \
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
unit_tests += tests/unit/test_synth.c tests/unit/test_writer.c
