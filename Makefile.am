# Each folder lists its own sources in a local.mk.
AM_CPPFLAGS = -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 -I$(srcdir) $(DEPS_CFLAGS) $(CURSES_CFLAGS)
AM_CFLAGS = -std=c11 -pthread $(WARN_CFLAGS)
ARFLAGS = cr

bin_PROGRAMS = adcscope
adcscope_SOURCES = cli/main.c
adcscope_LDADD = libadcscope.a $(DEPS_LIBS) $(CURSES_LIBS)

# Everything but cli/ and tui/. It needs no ncurses.
noinst_LIBRARIES = libadcscope.a
libadcscope_a_SOURCES =
EXTRA_PROGRAMS =
EXTRA_DIST = README.md setup.sh .ci/run .clang-format .clang-tidy .ruff.toml \
	docs examples fixtures
CLEANFILES =
source_folders = analyze base capture cli decode lib synth tests tui

include base/local.mk
include capture/local.mk
include decode/local.mk
include analyze/local.mk
include lib/local.mk
include synth/local.mk
include tui/local.mk
include cli/local.mk
include tests/local.mk
include packaging/local.mk
