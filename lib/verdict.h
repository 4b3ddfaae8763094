/* The one place where results become a verdict. */
#ifndef LIB_VERDICT_H
#define LIB_VERDICT_H

#include "lib/expect.h"

/* In rising order of concern. The values are the program's exit statuses. */
enum verdict { VERDICT_PASS, VERDICT_FAIL, VERDICT_ERROR, VERDICT_COUNT };
extern const char *const verdict_names[]; /* ends with NULL */

/* Why a check does or does not let the capture pass, where its status alone does not say. */
enum check_ruling {
    RULING_BY_STATUS,
    RULING_REQUIRED,    /* it was not judged, or only in part */
    RULING_UNEXPECTED,  /* [expect] gives another status */
    RULING_OTHER_LINES, /* or other data lines */
    RULING_STRICT,      /* a warning */
    RULING_FOLLOWER,    /* it fails, but passes because it follows from an expected failure */
};

/* A check's result, held to what the user demands of it. */
struct judged_check {
    struct check_result result;
    struct check_demand demand;
    enum check_ruling ruling;
    bool ok; /* it lets the capture pass */
};

struct judgement {
    enum verdict verdict;
    struct error cause; /* of VERDICT_ERROR; otherwise empty */
    bool whole;         /* the source was read to its end, or is still being read */
    /* The checks in one word, for a badge: an expected failure is a pass. It is a skip if nothing
     * was judged, or if nothing failed but the source could not be read whole. */
    enum status status;

    /* In the order of the results. Then come checks that are demanded but were not asked for, and
     * an expected digest. */
    struct judged_check checks[CHECK_COUNT + 1];
    size_t check_count;
};

/* `results` and `expect` are NULL if nothing could be read; `failure` is NULL if all could. */
void judgement_make(struct judgement *judgement, const struct results *results,
                    const struct expectations *expect, const struct error *failure);

/* Only linearity, the required checks and those that run on request decide a measurement. */
bool judged_check_decides_measurement(const struct judged_check *check);
enum verdict judgement_of_measurement(const struct judgement *judgement);

#endif
