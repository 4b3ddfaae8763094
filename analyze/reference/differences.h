/* Counts the rows in which a capture and its reference differ, and finds what they share. */
#ifndef ANALYZE_REFERENCE_DIFFERENCES_H
#define ANALYZE_REFERENCE_DIFFERENCES_H

#include "analyze/check.h"
#include "analyze/reference/reference.h"

/* Stands for a row that has no code: see enum code_kind. */
enum { VALUE_UNKNOWN = -1, VALUE_UNDEFINED = -2 };

#define NO_OBP_ROW UINT64_MAX

static inline int32_t row_value(uint16_t code, enum code_kind kind)
{
    return code != CODE_UNKNOWN || kind == KIND_CODE ? code
           : kind == KIND_UNDEFINED                  ? VALUE_UNDEFINED
                                                     : VALUE_UNKNOWN;
}

struct difference {
    uint64_t row;
    uint64_t obp_row; /* the latest leading edge of OBP, or NO_OBP_ROW */
    bool is_blanked;
    int32_t code, wanted; /* the capture's and the reference's; one may be VALUE_UNDEFINED */
};

/* Starts zeroed. */
struct differences {
    uint64_t compared; /* rows that agree or differ */
    uint64_t count;
    struct difference first;

    uint64_t undefined[2]; /* in the capture, and in the reference */
    uint64_t by_lane[2], blanked;
    uint64_t obp_count, last_obp_row, after_obp_min, after_obp_max;
    /* Of the rows with two codes. */
    uint16_t lines;
    int32_t excess_min, excess_max; /* the reference's code less the capture's */
    uint32_t refuted_shifts;        /* bit 16 + n: the reference is not the capture times 2^n */
    bool refuted_inversion;
};

void differences_add(struct differences *all, const struct difference *one);

/* "the capture has 131 and the reference x" */
struct difference_text {
    char text[64];
};
struct difference_text difference_describe(const struct difference *one);

/* Adds a sentence to the message for each thing that all the differences share. */
void differences_add_pattern(const struct differences *all, struct check_result *result);

#endif
