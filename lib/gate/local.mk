libadcscope_a_SOURCES += \
	lib/gate/baselines.c lib/gate/baselines.h \
	lib/gate/figure_checks.c lib/gate/figure_checks.h \
	lib/gate/figures.c lib/gate/figures.h \
	lib/gate/rules.c lib/gate/rules.h
