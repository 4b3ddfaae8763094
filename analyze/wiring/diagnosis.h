/* What a selection shows of the wiring. Plain data. */
#ifndef ANALYZE_WIRING_DIAGNOSIS_H
#define ANALYZE_WIRING_DIAGNOSIS_H

#include "analyze/wiring/fault.h"
#include "analyze/wiring/sample.h"

/* What was seen that a fault explains, one bit each. */
enum symptom {
    SYMPTOM_TEST_WORD = 1 << 0,
    SYMPTOM_FLICKER = 1 << 1, /* a line moves within the blank word or the test word */
    SYMPTOM_LEVELS = 1 << 2,
    SYMPTOM_LANES = 1 << 3,
    SYMPTOM_SIGNAL = 1 << 4,
    SYMPTOM_BELOW_BLACK = 1 << 5,
};

struct diagnosis {
    struct hypothesis best;  /* without faults if none is proven */
    struct hypothesis rival; /* fits about as well, if it has faults */
    bool fails;              /* with no faults in `best`: single bits flip */
    uint16_t lines;          /* at fault in every explanation that fits */
    unsigned symptoms;
    bool has_signal; /* to tell the code by */

    bool is_partial; /* the fault is absent from some of the capture */
    bool lasts;      /* to the end */
    struct place first;
    uint64_t sound_row; /* the sampled row before `first` */
    struct places places;
    uint64_t rows; /* sampled in those places */

    /* If it does not fail: */
    uint16_t proven;     /* the lines that any single fault would have shown on */
    uint16_t still;      /* the lines that never move */
    bool may_be_shifted; /* an end line is still, and no level tells that from a shifted bus */
    bool is_rough;       /* the words, or some of them, are little likelier than random ones */
    bool is_misread;     /* another coding fits better than the one in use */
    bool lanes_astray;
    bool lanes_close; /* all of them, so no line can have dropped out unseen */

    bool was_slow;
};

/* `is_signal`: the bus is known to carry a converter's signal, and not just any data.
 * `is_trial`: a set-up is being tried, and one that other checks fail anyway is not searched. */
void diagnose(const struct stream_params *params, struct selection *selection, bool is_signal,
              bool is_trial, struct diagnosis *diagnosis);

#endif
