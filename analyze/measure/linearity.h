/* DNL and INL by the histogram method. */
#ifndef ANALYZE_MEASURE_LINEARITY_H
#define ANALYZE_MEASURE_LINEARITY_H

#include "analyze/check.h"

enum { LINEARITY_HITS_MIN = 50 }; /* fewer make a short record, which shows only gross faults */

/* How often each code came under a stimulus. Only the first three members must be given. */
struct code_density {
    const uint64_t *counts;
    size_t codes;
    enum stimulus stimulus; /* a ramp or a sine */

    /* Per code, in any unit: how much it was swept; 0: not to be measured. NULL: all alike. */
    const double *exposure;
    double noise_lsb;   /* rms; it blurs the counts where the signal turns. 0: a usual amount */
    unsigned low, high; /* every sweep reaches these codes; both 0: not known */
};

enum linearity_state {
    LINEARITY_NARROW,    /* too few codes were swept */
    LINEARITY_MISSHAPEN, /* the histogram is not that of the stimulus */
    LINEARITY_MEASURED,
};

/* Only the first five members hold unless it is measured. Everything is in LSB. */
struct linearity {
    enum linearity_state state;
    size_t codes;
    /* Per code; NAN where not measurable. INL is that of the code's lower edge, from the straight
     * line through the ends of the measured range. */
    double *dnl, *inl;
    double *hits; /* the count of an ideal code there: DNL's counting noise is 1 / sqrt(hits) */

    unsigned first, last; /* the measured range */
    size_t measured;      /* codes in it that have a DNL */
    double hits_min;
    unsigned narrowest, widest, worst; /* codes; `worst` is one of the other two */
    double inl_min, inl_max;
};

/* `linearity` is zeroed or holds an earlier result. True if it could be measured. */
bool linearity_measure(const struct code_density *density, struct linearity *linearity);
void linearity_free(struct linearity *linearity);

/* Why nothing was measured, and what would help. */
const char *linearity_problem(const struct linearity *linearity, enum stimulus stimulus);

/* -ln of a bound on the chance that a code of width `limit` is counted as `width`, or further off;
 * negative if `width` is the narrower. A narrow code's count is too small for the normal curve. */
double linearity_surprise(double width, double limit, double hits);

/* The surprise that one of so many codes reaches by chance in one capture of a thousand. */
double linearity_surprise_needed(size_t codes);

/* Whether single codes can be judged. The few samples of a short record may lie in clusters, if the
 * signal nearly repeats; that puts many codes far off, where a converter's faults are few. */
bool linearity_is_evenly_sampled(const struct linearity *linearity);

/* How many codes to each side noise of that size reaches. */
unsigned linearity_blur(double noise_lsb);

#endif
