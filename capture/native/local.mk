libadcscope_a_SOURCES += capture/native/dsl.c capture/native/sal.c capture/native/saleae_bin.c
