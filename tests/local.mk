# Name no folder in which something is compiled: it would be shipped with its objects.
EXTRA_DIST += tests/run tests/command tests/bench tests/cross tests/fuzz/libfuzzer.c tests/fuzz/run

fuzz_support = tests/fuzz/fuzz.c tests/unit/out_of_memory.c \
	tests/unit/packing.c tests/unit/replay.c tests/unit/traffic.c

if HAVE_CHECK
check_PROGRAMS = run-unit-tests
run_unit_tests_SOURCES = $(fuzz_support) \
	tests/fuzz/fuzz.h \
	tests/fuzz/fuzz_bus.c \
	tests/fuzz/fuzz_dsl.c \
	tests/fuzz/fuzz_pcap.c \
	tests/fuzz/fuzz_sal.c \
	tests/fuzz/fuzz_saleae.c \
	tests/fuzz/fuzz_setup.c \
	tests/fuzz/fuzz_sr.c \
	tests/fuzz/fuzz_stream.c \
	tests/fuzz/fuzz_table.c \
	tests/fuzz/fuzz_vcd.c \
	tests/fuzz/fuzz_zip.c \
	tests/unit/kernel_trials.c tests/unit/kernel_trials.h \
	tests/unit/main.c \
	tests/unit/packing.h \
	tests/unit/random.h \
	tests/unit/replay.h \
	tests/unit/saleae_files.h \
	tests/unit/suite.h \
	tests/unit/test_base.c \
	tests/unit/test_chips.c \
	tests/unit/test_fuzz.c \
	tests/unit/test_kernels.c \
	tests/unit/test_measure.c \
	tests/unit/test_native.c \
	tests/unit/test_packets.c \
	tests/unit/test_port.c \
	tests/unit/test_sniff.c \
	tests/unit/test_sr.c \
	tests/unit/test_stream.c \
	tests/unit/test_synth.c \
	tests/unit/test_table.c \
	tests/unit/test_thread_histogram.c \
	tests/unit/test_vcd.c \
	tests/unit/test_wiring.c \
	tests/unit/test_writer.c \
	tests/unit/traffic.h
run_unit_tests_LDADD = libadcscope.a $(DEPS_LIBS) $(CHECK_LIBS)
endif

# TEST_NAMES picks command tests, as the arguments of tests/run do.
check-local: adcscope$(EXEEXT) $(check_PROGRAMS)
	ADCSCOPE=$(abs_builddir)/adcscope $(PYTHON3) -B $(srcdir)/tests/run $(TEST_NAMES)

.PHONY: bench campaign fuzzer
bench: adcscope$(EXEEXT)
	ADCSCOPE=$(abs_builddir)/adcscope $(PYTHON3) -B $(srcdir)/tests/bench/run $(BENCH)

campaign: adcscope$(EXEEXT)
	ADCSCOPE=$(abs_builddir)/adcscope $(PYTHON3) -B $(srcdir)/tests/command/wiring_campaign.py $(CAMPAIGN)

# For tests/fuzz/run, which configures a build with clang and the sanitizers.
fuzzer: libadcscope.a
	cd $(srcdir) && $(COMPILE) -I. -fsanitize=fuzzer -o $(abs_builddir)/fuzz-$(FUZZ_TARGET) \
	  tests/fuzz/libfuzzer.c tests/fuzz/fuzz_$(FUZZ_TARGET).c $(fuzz_support) \
	  $(abs_builddir)/libadcscope.a $(DEPS_LIBS) $(LIBS)
