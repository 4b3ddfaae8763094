/* One thread's counts per code, kept in the form that is quickest to add rows to. */
#ifndef ANALYZE_STATS_THREAD_HISTOGRAM_H
#define ANALYZE_STATS_THREAD_HISTOGRAM_H

#include "analyze/results.h"
#include "decode/kernels/kernels.h"

struct thread_histogram;

struct thread_histogram *thread_histogram_create(size_t codes);
void thread_histogram_destroy(struct thread_histogram *histogram);

/* Counts the known codes of successive spans. */
void thread_histogram_add_spans(struct thread_histogram *histogram, const struct kernels *kernels,
                                const uint16_t *codes, const struct span *spans, size_t span_count);

/* `sum` has as many codes. */
void thread_histogram_add_to(const struct thread_histogram *histogram, struct histogram *sum);

#endif
