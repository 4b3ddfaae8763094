libadcscope_a_SOURCES += \
	decode/automap/automap.c decode/automap/automap.h \
	decode/automap/bit_order.c decode/automap/bit_order.h \
	decode/automap/data_lines.c decode/automap/data_lines.h \
	decode/automap/findings.c decode/automap/findings.h \
	decode/automap/order_score.c decode/automap/order_score.h \
	decode/automap/order_search.c decode/automap/order_search.h \
	decode/automap/roles.h \
	decode/automap/roles_clock.c \
	decode/automap/roles_pulses.c \
	decode/automap/suggest.c decode/automap/suggest.h \
	decode/automap/trace.c decode/automap/trace.h
