EXTRA_DIST += tests/run tests/command tests/bench tests/cross tests/fuzz

if HAVE_CHECK
check_PROGRAMS = run-unit-tests
run_unit_tests_SOURCES = tests/unit/main.c tests/unit/suite.h tests/unit/random.h $(unit_tests)
run_unit_tests_LDADD = libadcscope.a $(DEPS_LIBS) $(CHECK_LIBS)
endif

# TEST_NAMES picks command tests, as the arguments of tests/run do.
check-local: adcscope$(EXEEXT) $(check_PROGRAMS)
	ADCSCOPE=$(abs_builddir)/adcscope $(PYTHON3) -B $(srcdir)/tests/run $(TEST_NAMES)

.PHONY: bench
bench: adcscope$(EXEEXT)
	ADCSCOPE=$(abs_builddir)/adcscope $(PYTHON3) -B $(srcdir)/tests/bench/run $(BENCH)
