/* What a selection shows of the wiring. Plain data. */
#ifndef ANALYZE_WIRING_DIAGNOSIS_H
#define ANALYZE_WIRING_DIAGNOSIS_H

#include "analyze/wiring/fault.h"
#include "analyze/wiring/sample.h"

/* Each is enough to claim a fault. */
enum proof {
    PROOF_PATTERN = 1 << 0,   /* the test pattern is wrong, and right under the repair */
    PROOF_FLICKER = 1 << 1,   /* the line moves within the blank word */
    PROOF_JUMPS = 1 << 2,     /* jumps in the signal close */
    PROOF_LANES = 1 << 3,     /* the differential lanes come home */
    PROOF_LEVELS = 1 << 4,    /* the blank word and black come right */
    PROOF_CLIFFS = 1 << 5,    /* the histogram breaks off at the codes that the fault forbids */
    PROOF_SMOOTH = 1 << 6,    /* the signal is smoother, beyond chance */
    PROOF_ASTRAY = 1 << 7,    /* the lanes go astray, and this fits what is left */
    PROOF_DEAD = 1 << 8,      /* the lowest line never moves, as a converter's would have to */
    PROOF_LIKELIEST = 1 << 9, /* something is amiss, and no other fault makes the words as likely */
    PROOF_UNCLIPPED = 1 << 10, /* D0 is dead, and the signal meets an end of the scale unclipped */
};

/* The words seen in test mode. */
struct pattern_words {
    uint64_t rows;
    uint16_t ever_high, ever_low;
    bool invert_given;
    enum inversion invert;
    struct place first;
};

struct diagnosis {
    struct wiring_fault fault; /* WIRING_SOUND: none is proven */
    enum output_code code;
    enum inversion invert;
    bool code_shows; /* there was a signal to tell it by */
    unsigned proofs;
    struct wiring_fault rival; /* fits as well; or WIRING_SOUND */
    uint16_t lines;            /* at fault in every account that fits */
    uint16_t also_stuck;       /* further lines, each proven on its own */
    bool rests_on_clamp;       /* a sound bus with a lower clamp level gives the same words */
    bool is_late;              /* the rows before `first` are sound */
    bool has_passed;           /* the line moves again later */
    struct place first;
    uint64_t sound_row; /* if late: the last sampled row before `first` */
    uint64_t spoiled_rows, jumps_closed;

    uint64_t rows;        /* weighed */
    uint16_t proven;      /* without a fault: the lines that any single fault would have shown on */
    uint16_t still_low;   /* the lowest lines, if a signal that moves never moves them */
    bool may_be_shifted;  /* an end line is still, and no level tells that from a shifted bus */
    bool is_rough;        /* no reading makes the signal smooth */
    bool is_misread;      /* another coding fits better than the one in use */
    bool lanes_astray;    /* the differential lanes do not come home */
    bool searched_deeply; /* which is slow */
};

/* `is_signal`: the bus is known to carry a converter's signal, and not any data. */
void diagnose(const struct stream_params *params, const struct selection *selection,
              const struct pattern_words *pattern, bool is_signal, struct diagnosis *diagnosis);

#endif
