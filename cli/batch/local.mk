adcscope_SOURCES += \
	cli/batch/batch.c cli/batch/batch.h \
	cli/batch/capture_batch.c cli/batch/capture_batch.h \
	cli/batch/capture_list.c cli/batch/capture_list.h \
	cli/batch/shard.c cli/batch/shard.h
