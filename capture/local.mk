libadcscope_a_SOURCES += \
	capture/archive.c capture/archive.h \
	capture/archive_chain.c capture/archive_chain.h \
	capture/archive_member.c capture/archive_member.h \
	capture/capture.c capture/capture.h \
	capture/detect.c capture/detect.h \
	capture/digits.h \
	capture/encoding.c capture/encoding.h \
	capture/format.h \
	capture/formats.c \
	capture/raw.c capture/raw.h \
	capture/record.c capture/record.h \
	capture/signal_list.c capture/signal_list.h \
	capture/sniff.h \
	capture/sniff_foreign.c \
	capture/sniff_text.c \
	capture/sr.c \
	capture/stream.c capture/stream.h \
	capture/stream_file.c \
	capture/stream_layer.h \
	capture/stream_text.c \
	capture/stream_zstd.c \
	capture/vcd.c \
	capture/vcd_changes.c capture/vcd_changes.h \
	capture/vcd_codes.c capture/vcd_codes.h \
	capture/vcd_header.c capture/vcd_header.h \
	capture/vcd_lexer.c capture/vcd_lexer.h \
	capture/vcd_scan.c capture/vcd_scan.h \
	capture/vcd_signals.c capture/vcd_signals.h \
	capture/native/dsl.c \
	capture/native/edges.c capture/native/edges.h \
	capture/native/fields.c capture/native/fields.h \
	capture/native/sal.c \
	capture/native/sal_channel.c capture/native/sal_channel.h \
	capture/native/saleae_bin.c \
	capture/native/saleae_channel.c capture/native/saleae_channel.h \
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
	capture/table/axis.c capture/table/axis.h \
	capture/table/axis_plan.c \
	capture/table/cell.c capture/table/cell.h \
	capture/table/decimal.c \
	capture/table/dialect.c capture/table/dialect.h \
	capture/table/grid.c capture/table/grid.h \
	capture/table/head.c capture/table/head.h \
	capture/table/head_search.c \
	capture/table/ila.c \
	capture/table/layout.c capture/table/layout.h \
	capture/table/number.h \
	capture/table/profile.c capture/table/profile.h \
	capture/table/row.c capture/table/row.h \
	capture/table/row_source.c capture/table/row_source.h \
	capture/table/shape.h \
	capture/table/shape_compile.c \
	capture/table/shape_parse.c \
	capture/table/shape_steps.h \
	capture/table/signals.c \
	capture/table/table.c \
	capture/table/table_options.h \
	capture/table/value.c \
	capture/wire.h \
	capture/write/csv_writer.c \
	capture/write/raw_writer.c \
	capture/write/sink.c capture/write/sink.h \
	capture/write/sr_writer.c \
	capture/write/timescale.c capture/write/timescale.h \
	capture/write/vcd_writer.c \
	capture/write/writer.c capture/write/writer.h
