libadcscope_a_SOURCES += analyze/wiring/bus_wiring.c
