/* One thread's counts per code, kept in the form that is quickest to add rows to. */
#ifndef ANALYZE_STATS_THREAD_HISTOGRAM_H
#define ANALYZE_STATS_THREAD_HISTOGRAM_H

#include "analyze/results.h"
#include "decode/kernels/kernels.h"

struct tally;

struct tally *tally_create(size_t codes);
void tally_destroy(struct tally *tally);

/* Counts the known codes of successive spans. */
void tally_spans(struct tally *tally, const struct kernels *kernels, const uint16_t *codes,
                 const struct span *spans, size_t span_count);

/* `sum` has as many codes. */
void tally_add_to(const struct tally *tally, struct histogram *sum);

#endif
