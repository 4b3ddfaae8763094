libadcscope_a_SOURCES += \
	capture/formats/saleae/fields.c capture/formats/saleae/fields.h \
	capture/formats/saleae/sal.c \
	capture/formats/saleae/sal_channel.c capture/formats/saleae/sal_channel.h \
	capture/formats/saleae/saleae_bin.c \
	capture/formats/saleae/saleae_channel.c capture/formats/saleae/saleae_channel.h
