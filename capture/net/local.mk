libadcscope_a_SOURCES += \
	capture/net/backlog.c capture/net/backlog.h \
	capture/net/endpoint.c capture/net/endpoint.h \
	capture/net/filter.c capture/net/filter.h \
	capture/net/frame.c capture/net/frame.h \
	capture/net/packet_options.h \
	capture/net/payload.c capture/net/payload.h \
	capture/net/pcap_file.c \
	capture/net/pcap_headers.h \
	capture/net/pcap_live.c \
	capture/net/pcap_recorder.c capture/net/pcap_recorder.h \
	capture/net/reader.c capture/net/reader.h \
	capture/net/source.h \
	capture/net/udp.c

include capture/net/reassembly/local.mk
