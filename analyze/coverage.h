/* How much of a capture the checks have seen. */
#ifndef ANALYZE_COVERAGE_H
#define ANALYZE_COVERAGE_H

#include "analyze/check.h"

/* Zeroed at the start. */
struct coverage {
    bool in_gap, has_moved, has_known_row;
    uint64_t lost_rows;    /* in gaps whose length is known */
    uint64_t lead_in_rows; /* see struct results */
    uint64_t idle_rows;    /* before the first word that differs from the one before */
    uint64_t windows;
    double timed_rows; /* in timing windows */
};

void coverage_see_rows(struct coverage *coverage, const struct rows *rows);
void coverage_see_window(struct coverage *coverage, const struct stream_params *params,
                         const struct timing_window *window);

/* The share of the rows that a check of this kind was shown. */
double coverage_share(const struct coverage *coverage, const struct check *check,
                      const struct decoder_totals *totals);

/* Settles a judged check's coverage, and puts it in the message if it is under 1. */
void coverage_state(struct check_result *result);

#endif
