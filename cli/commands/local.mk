adcscope_SOURCES += \
	cli/commands/decode.c \
	cli/commands/extract.c \
	cli/commands/info.c \
	cli/commands/measure.c \
	cli/commands/merge.c \
	cli/commands/regs.c \
	cli/commands/synth.c \
	cli/commands/verify.c \
	cli/commands/view.c
