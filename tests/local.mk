# Name no folder in which something is compiled: it would be shipped with its objects.
EXTRA_DIST += tests/run tests/captures tests/command tests/bench tests/cross \
	tests/fuzz/libfuzzer.c tests/fuzz/run

fuzz_support = tests/fuzz/fuzz.c tests/unit/support/out_of_memory.c \
	tests/unit/support/packing.c tests/unit/support/replay.c tests/unit/support/traffic.c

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
	tests/unit/support/kernel_trials.c tests/unit/support/kernel_trials.h \
	tests/unit/main.c \
	tests/unit/support/packing.h \
	tests/unit/support/random.h \
	tests/unit/support/replay.h \
	tests/unit/support/saleae_files.h \
	tests/unit/support/suite.h \
	tests/unit/test_fuzz.c \
	tests/unit/support/traffic.h
include tests/unit/analyze/local.mk
include tests/unit/base/local.mk
include tests/unit/capture/local.mk
include tests/unit/decode/local.mk
include tests/unit/lib/local.mk
include tests/unit/synth/local.mk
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
