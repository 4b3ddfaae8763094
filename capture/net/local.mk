libadcscope_a_SOURCES += \
	base/thread.c base/thread.h \
	capture/record.c \
	capture/net/packet_options.h \
	capture/net/pcap_file.c \
	capture/net/pcap_live.c \
	capture/net/udp.c \
	cli/options_packets.c \
	analyze/continuity.c
