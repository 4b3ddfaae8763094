libadcscope_a_SOURCES += \
	capture/net/reassembly/duplicates.c capture/net/reassembly/duplicates.h \
	capture/net/reassembly/flows.c capture/net/reassembly/flows.h \
	capture/net/reassembly/fragments.c capture/net/reassembly/fragments.h \
	capture/net/reassembly/intake.c capture/net/reassembly/intake.h \
	capture/net/reassembly/offload.c capture/net/reassembly/offload.h \
	capture/net/reassembly/sample_queue.c capture/net/reassembly/sample_queue.h \
	capture/net/reassembly/sequence.c capture/net/reassembly/sequence.h
