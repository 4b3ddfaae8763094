libadcscope_a_SOURCES += capture/net/packet_options.h capture/net/pcap_file.c capture/net/pcap_live.c capture/net/udp.c cli/options_packets.c analyze/continuity.c
