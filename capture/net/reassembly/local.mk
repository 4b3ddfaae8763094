libadcscope_a_SOURCES += \
	capture/net/reassembly/flows.c capture/net/reassembly/flows.h \
	capture/net/reassembly/fragments.c capture/net/reassembly/fragments.h \
	capture/net/reassembly/intake.c capture/net/reassembly/intake.h \
	capture/net/reassembly/layout.c capture/net/reassembly/layout.h \
	capture/net/reassembly/sequence.c capture/net/reassembly/sequence.h \
	capture/net/reassembly/splice.c capture/net/reassembly/splice.h
