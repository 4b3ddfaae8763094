/* Holds a capture's rows to a reference, in one pass and fixed memory. The heads of both are kept
 * until they show the latency. From there on each row is compared as it comes. */
#ifndef ANALYZE_REFERENCE_COMPARISON_H
#define ANALYZE_REFERENCE_COMPARISON_H

#include "analyze/reference/alignment.h"
#include "analyze/reference/picture_match.h"

/* Past the capture's end, a reference is read for this many rows at most. */
enum { REFERENCE_TAIL_ROWS_MAX = 1 << 24 };

struct row_findings {
    struct alignment alignment;
    struct differences differences;
    uint64_t capture_rows, capture_known_rows;
    uint64_t paired_rows;    /* of the capture: compared, or unknown on one side */
    uint64_t reference_rows; /* read so far */
    int64_t slip_rows; /* after the first difference, the rows agree at this much more offset */
};

struct comparison;

/* Both must outlive it. It outlives the check's state, which the viewer can reset. */
struct comparison *comparison_create(const struct reference *reference,
                                     const struct stream_params *params);
void comparison_destroy(struct comparison *comparison);

const struct reference *comparison_reference(const struct comparison *comparison);

/* Where the reference is a picture and the capture has video lines, this does the work instead. */
struct picture_match *comparison_picture(const struct comparison *comparison);

/* Each run of rows that differ becomes an event of kind 0. */
void comparison_add(struct comparison *comparison, const struct rows *rows,
                    struct check_events *events);

/* With `ended`, the rows still kept are compared, and the rest of the reference is counted. */
const struct row_findings *comparison_findings(struct comparison *comparison, bool ended,
                                               struct check_events *events);

/* Forgets the differences, and keeps the latency. */
void comparison_forget(struct comparison *comparison);

#endif
