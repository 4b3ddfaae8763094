libadcscope_a_SOURCES += \
	capture/formats/csv/layout/axis_plan.c \
	capture/formats/csv/layout/dialect.c capture/formats/csv/layout/dialect.h \
	capture/formats/csv/layout/grid.c capture/formats/csv/layout/grid.h \
	capture/formats/csv/layout/head.c capture/formats/csv/layout/head.h \
	capture/formats/csv/layout/head_search.c capture/formats/csv/layout/head_search.h \
	capture/formats/csv/layout/layout.c capture/formats/csv/layout/layout.h \
	capture/formats/csv/layout/profile.c capture/formats/csv/layout/profile.h \
	capture/formats/csv/layout/signals.c capture/formats/csv/layout/signals.h
