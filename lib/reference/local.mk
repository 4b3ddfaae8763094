libadcscope_a_SOURCES += \
	lib/reference/decoded_codes.c lib/reference/decoded_codes.h \
	lib/reference/picture_file.c lib/reference/picture_file.h \
	lib/reference/reference_source.c lib/reference/reference_source.h \
	lib/reference/stored_codes.c lib/reference/stored_codes.h
