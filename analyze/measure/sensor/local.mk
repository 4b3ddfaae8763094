libadcscope_a_SOURCES += \
	analyze/measure/sensor/defects.c analyze/measure/sensor/defects.h \
	analyze/measure/sensor/frame_stack.c analyze/measure/sensor/frame_stack.h \
	analyze/measure/sensor/sensor.c analyze/measure/sensor/sensor.h
