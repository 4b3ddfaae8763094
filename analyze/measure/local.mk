libadcscope_a_SOURCES += \
	analyze/measure/black_noise.c analyze/measure/black_noise.h \
	analyze/measure/excerpt.c analyze/measure/excerpt.h \
	analyze/measure/fft.c analyze/measure/fft.h \
	analyze/measure/frames.c analyze/measure/frames.h \
	analyze/measure/linearity.c analyze/measure/linearity.h \
	analyze/measure/linearity_check.c \
	analyze/measure/measurement.c analyze/measure/measurement.h \
	analyze/measure/repeat.c analyze/measure/repeat.h \
	analyze/measure/spectrum.c analyze/measure/spectrum.h \
	analyze/measure/sweep_study.c analyze/measure/sweep_study.h \
	analyze/measure/sweeps.c analyze/measure/sweeps.h \
	analyze/measure/tones.c analyze/measure/tones.h \
	base/scratch.c base/scratch.h \
	cli/caveats.c cli/caveats.h \
	cli/cmd_decode.c \
	cli/cmd_measure.c \
	cli/code_writer.c cli/code_writer.h \
	cli/html.c cli/html.h \
	cli/html_chart.c cli/html_chart.h \
	cli/html_figures.c \
	cli/html_parts.h \
	cli/html_style.c \
	cli/measure_csv.c \
	cli/measure_lines.c \
	cli/measure_report.c cli/measure_report.h \
	cli/measure_text.c \
	cli/picture.c cli/picture.h \
	cli/picture_writer.c cli/picture_writer.h \
	cli/row_table.c cli/row_table.h
unit_tests += tests/unit/test_measure.c
