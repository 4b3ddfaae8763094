libadcscope_a_SOURCES += \
	analyze/analysis.c analyze/analysis.h \
	analyze/black.c analyze/black.h \
	analyze/black_window.c analyze/black_window.h \
	analyze/cds_pulses.c analyze/cds_pulses.h \
	analyze/cds_timing.c \
	analyze/check.h \
	analyze/checks.c \
	analyze/clamp_level.c \
	analyze/clock.c \
	analyze/continuity.c \
	analyze/eye.c \
	analyze/finding.c analyze/finding.h \
	analyze/histogram.c analyze/histogram.h \
	analyze/input_level.c analyze/input_level.h \
	analyze/level_series.c analyze/level_series.h \
	analyze/limit.c analyze/limit.h \
	analyze/line_timing.c analyze/line_timing.h \
	analyze/mark_steps.c analyze/mark_steps.h \
	analyze/obp_clearance.c analyze/obp_clearance.h \
	analyze/obp_timing.c \
	analyze/output_code.c \
	analyze/pipeline_delay.c \
	analyze/port_timing.c analyze/port_timing.h \
	analyze/power_on.c \
	analyze/preblank_code.c \
	analyze/results.h \
	analyze/serial.c \
	analyze/settings.c analyze/settings.h \
	analyze/tally.c analyze/tally.h \
	analyze/test_pattern.c \
	analyze/info/activity.c analyze/info/activity.h \
	analyze/info/bit_order.c analyze/info/bit_order.h \
	analyze/info/roles.h \
	analyze/info/roles_clock.c \
	analyze/info/roles_pulses.c \
	analyze/info/suggest.c analyze/info/suggest.h \
	analyze/info/trace.c analyze/info/trace.h \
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
	analyze/monitor/activity.c analyze/monitor/activity.h \
	analyze/monitor/logbook.c analyze/monitor/logbook.h \
	analyze/monitor/monitor.c analyze/monitor/monitor.h \
	analyze/monitor/periodogram.c analyze/monitor/periodogram.h \
	analyze/monitor/preview.c analyze/monitor/preview.h \
	analyze/monitor/recent.c analyze/monitor/recent.h \
	analyze/monitor/snapshot.h \
	analyze/monitor/waveform.c analyze/monitor/waveform.h \
	analyze/wiring/account.c \
	analyze/wiring/bell.c analyze/wiring/bell.h \
	analyze/wiring/bus_wiring.c \
	analyze/wiring/census.c analyze/wiring/census.h \
	analyze/wiring/diagnosis.c analyze/wiring/diagnosis.h \
	analyze/wiring/fault.c analyze/wiring/fault.h \
	analyze/wiring/inquiry.c analyze/wiring/inquiry.h \
	analyze/wiring/known_signal.c \
	analyze/wiring/levels.c analyze/wiring/levels.h \
	analyze/wiring/likelihood.c analyze/wiring/likelihood.h \
	analyze/wiring/lineup.c analyze/wiring/lineup.h \
	analyze/wiring/occupancy.c analyze/wiring/occupancy.h \
	analyze/wiring/review.c \
	analyze/wiring/sample.c analyze/wiring/sample.h \
	analyze/wiring/scan.c analyze/wiring/scan.h \
	analyze/wiring/scan_vector.h \
	analyze/wiring/scene.c analyze/wiring/scene.h \
	analyze/wiring/screen.c \
	analyze/wiring/search.c \
	analyze/wiring/smooth.c analyze/wiring/smooth.h \
	analyze/wiring/sparkle.c analyze/wiring/sparkle.h \
	analyze/wiring/steady.c analyze/wiring/steady.h \
	analyze/wiring/tone.c analyze/wiring/tone.h \
	analyze/wiring/trial.c \
	analyze/wiring/wording.c analyze/wiring/wording.h
