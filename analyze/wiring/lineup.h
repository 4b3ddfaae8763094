/* Every fault, weighed against a dark or flat frame or a sine. */
#ifndef ANALYZE_WIRING_LINEUP_H
#define ANALYZE_WIRING_LINEUP_H

#include "analyze/wiring/inquiry.h"
#include "analyze/wiring/steady.h"
#include "analyze/wiring/tone.h"

struct entry {
    struct reading reading;
    struct bell_fit fit;
    double order, off;
};

struct lineup {
    const struct inquiry *inquiry;
    struct steady *steady; /* this or the tone */
    struct tone *tone;
    double rows[BELL_PARTS_MAX];
    struct entry best;   /* of those with a fault and the levels right */
    struct entry *field; /* those that fit as well, and closely */
    size_t count;
};

/* Fills in `best` and `field`, the plainest first. */
void lineup_fill(struct lineup *lineup);
void lineup_free(struct lineup *lineup);

struct entry lineup_weigh(const struct lineup *lineup, struct reading reading);

/* Bits a row beyond chance, in the part of the signal where `other` does worst. */
double lineup_lead_bits(const struct lineup *lineup, const struct entry *one,
                        const struct entry *other);

/* Whether the lead is more than the model's own doing. */
bool lineup_beats(const struct lineup *lineup, const struct entry *one, const struct entry *other);

static inline uint16_t lineup_lines(const struct lineup *lineup, const struct entry *entry)
{
    return wiring_fault_lines(entry->reading.fault, lineup->inquiry->scene.bits);
}

/* On a steady frame: how far the commonest level is from a bell. */
static inline double entry_misfit_bits(const struct entry *entry)
{
    return MAX(entry->fit.bits[0], 0);
}

#endif
