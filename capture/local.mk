libadcscope_a_SOURCES += \
  capture/archive.c \
  capture/archive.h \
  capture/archive_chain.c \
  capture/archive_chain.h \
  capture/archive_member.c \
  capture/archive_member.h \
  capture/capture.c \
  capture/capture.h \
  capture/detect.c \
  capture/detect.h \
  capture/encoding.c \
  capture/encoding.h \
  capture/format.h \
  capture/formats.c \
  capture/raw.c \
  capture/raw.h \
  capture/record.h \
  capture/signal_list.c \
  capture/signal_list.h \
  capture/sniff.h \
  capture/sniff_foreign.c \
  capture/sniff_text.c \
  capture/sr.c \
  capture/stream.c \
  capture/stream.h \
  capture/stream_file.c \
  capture/stream_layer.h \
  capture/stream_text.c \
  capture/stream_zstd.c \
  capture/vcd.c \
  capture/vcd_changes.c \
  capture/vcd_changes.h \
  capture/vcd_codes.c \
  capture/vcd_codes.h \
  capture/vcd_header.c \
  capture/vcd_header.h \
  capture/vcd_lexer.c \
  capture/vcd_lexer.h \
  capture/vcd_scan.c \
  capture/vcd_scan.h \
  capture/vcd_signals.c \
  capture/vcd_signals.h

fuzz_support = tests/fuzz/fuzz.c tests/unit/packing.c tests/unit/replay.c
unit_tests += \
  $(fuzz_support) tests/fuzz/fuzz.h tests/unit/packing.h tests/unit/replay.h \
  tests/fuzz/fuzz_sr.c \
  tests/fuzz/fuzz_stream.c \
  tests/fuzz/fuzz_vcd.c \
  tests/fuzz/fuzz_zip.c \
  tests/unit/test_fuzz.c \
  tests/unit/test_sniff.c \
  tests/unit/test_sr.c \
  tests/unit/test_stream.c \
  tests/unit/test_vcd.c

# For tests/fuzz/run, which configures a build with clang and the sanitizers.
.PHONY: fuzzer
fuzzer: libadcscope.a
	cd $(srcdir) && $(COMPILE) -I. -fsanitize=fuzzer -o $(abs_builddir)/fuzz-$(FUZZ_TARGET) \
	  tests/fuzz/libfuzzer.c tests/fuzz/fuzz_$(FUZZ_TARGET).c $(fuzz_support) \
	  $(abs_builddir)/libadcscope.a $(DEPS_LIBS) $(LIBS)
