libadcscope_a_SOURCES += \
	base/thread.c base/thread.h \
	capture/record.c \
	capture/net/backlog.c capture/net/backlog.h \
	capture/net/endpoint.c capture/net/endpoint.h \
	capture/net/filter.c capture/net/filter.h \
	capture/net/flows.c capture/net/flows.h \
	capture/net/fragments.c capture/net/fragments.h \
	capture/net/frame.c capture/net/frame.h \
	capture/net/intake.c capture/net/intake.h \
	capture/net/journal.c capture/net/journal.h \
	capture/net/layout.c capture/net/layout.h \
	capture/net/packet_options.h \
	capture/net/pcap_file.c \
	capture/net/pcap_live.c \
	capture/net/reader.c capture/net/reader.h \
	capture/net/sequence.c capture/net/sequence.h \
	capture/net/source.h \
	capture/net/splice.c capture/net/splice.h \
	capture/net/udp.c \
	capture/net/wire.h \
	cli/options_packets.c \
	analyze/continuity.c
fuzz_support += tests/unit/traffic.c
unit_tests += tests/unit/traffic.h tests/unit/test_packets.c tests/fuzz/fuzz_pcap.c
