libadcscope_a_SOURCES += \
	decode/pinmap/channel_names.c decode/pinmap/channel_names.h \
	decode/pinmap/pin_reader.c decode/pinmap/pin_reader.h \
	decode/pinmap/pinmap.c decode/pinmap/pinmap.h \
	decode/pinmap/role_table.c decode/pinmap/role_table.h
