/* What the stages of a diagnosis share: the screen, the search, the proofs and the reviews. */
#ifndef ANALYZE_WIRING_INQUIRY_H
#define ANALYZE_WIRING_INQUIRY_H

#include "analyze/wiring/census.h"
#include "analyze/wiring/diagnosis.h"
#include "analyze/wiring/levels.h"
#include "analyze/wiring/occupancy.h"
#include "base/mem.h"

enum {
    CODINGS_MAX = CODE_COUNT * INVERT_COUNT,
    SIGNAL_ROWS_MIN = 64,
    LATEST_ROWS = 512,
    JUMP_PICKS = 96,
    LEVEL_RUNS = 32,
    GLANCE_LEVEL_RUNS = 3,
    TIE_BITS = 24,
    BROAD_WORDS = 128, /* a narrower histogram's shape may be the converter's own */
};

/* A reading, weighed over the whole selection against the best one that has no fault. */
struct trial {
    struct reading reading;
    double gain_bits; /* in smoothness, and by the lanes */
    double smooth_bits, chance_bits;
    unsigned jumps, closed, opened;        /* without the repair; of those; new ones */
    unsigned closed_kinds, closed_columns; /* how many differ in their words, and in their place */
    size_t spoiled_rows;
    struct levels levels, sound_levels; /* from the fault's first row */
    bool is_credible;                   /* the repair is no worse than none */
    unsigned proofs;
};

struct inquiry {
    struct scene scene;
    struct census census;
    uint16_t coin_lines; /* looked for only without blanking, which shows a floating line better */
    bool is_narrow;      /* looked at only for the search */
    const struct pattern_words *pattern;
    struct wiring_fault faults[WIRING_FAULTS_MAX];
    size_t fault_count;

    struct reading sound; /* the best reading without a fault */
    struct smoothness smooth;
    float *misses; /* of `sound`, for each of scene.signal */
    uint32_t jumps[JUMP_PICKS];
    size_t jump_count;
    /* The readings without a fault whose levels are as good, and those that are as smooth too. */
    struct reading peers[CODINGS_MAX], alibis[CODINGS_MAX];
    size_t peer_count, alibi_count;
};

/* Fills `misses` and `jumps` from `sound` and `smooth`. */
void screen_find_jumps(struct inquiry *inquiry);

/* Tries every fault on a few telling rows, under the code in use. True if any might be real.
 * `proven` gets the lines on which each was ruled out. */
bool screen_suspects(const struct inquiry *inquiry, uint16_t *proven);

/* Counts the cliffs that each fault leaves under a coding, by its place in `faults`. */
void screen_cliffs(const struct inquiry *inquiry, const struct reading *coding, unsigned *cliffs);

/* Whether a value agrees with what was stated or written, if anything was. */
bool inquiry_obeys(const struct inquiry *inquiry, enum setting setting, int value);

/* What the chip can do; with `obedient`, only what agrees with what was stated or written. */
size_t inquiry_codings(const struct inquiry *inquiry, bool obedient, struct reading *codings);

/* Each fault that the words allow from the first row, under each obedient coding. To be freed. */
struct reading *inquiry_readings(const struct inquiry *inquiry, size_t *count);

/* Chooses `sound`, `smooth` and `alibis` afresh, tries every fault under every coding, and weighs
 * the best in full. Returns those, to be freed. */
struct trial *search_trials(struct inquiry *inquiry, size_t *count);

enum ruling {
    RULING_UPHELD,
    RULING_WITHDRAWN, /* a sound bus fits as well */
    RULING_OVERRULED, /* another fault fits better */
    RULING_CLEAR,     /* and far better than a sound bus */
};

/* The review's likeliest fault. */
struct opinion {
    enum ruling ruling;
    struct reading reading;
    struct wiring_fault rival; /* fits as well; or WIRING_SOUND */
    uint16_t lines;            /* at fault in every account that fits */
};

/* After the search. Whether the levels or the lanes are amiss under every sound reading. */
bool review_is_due(const struct inquiry *inquiry);

/* Only for a bus that seems amiss. `held` may be without a fault. `is_sure`: it has no rival. */
struct opinion review_account(const struct inquiry *inquiry, const struct trial *held,
                              bool is_sure);

/* On a dark or flat frame or a sine. `held` may be without a fault. `is_amiss`: something is
 * suspect. True if every fault had to be weighed. */
bool known_signal_account(const struct inquiry *inquiry, const struct trial *held, bool is_amiss,
                          struct opinion *opinion);

/* Names the best of the proven trials in `diagnosis`, and returns it; or NULL. */
const struct trial *account_choose(const struct inquiry *inquiry, const struct trial *trials,
                                   size_t count, struct diagnosis *diagnosis);

/* Names a trial that has no rivals. */
void account_name(const struct inquiry *inquiry, const struct trial *trial,
                  struct diagnosis *diagnosis);

/* Lets the review change `diagnosis`. `best` is what account_choose() returned. `is_amiss`: though
 * no fault is named, something is wrong. */
void account_review(const struct inquiry *inquiry, const struct trial *best, bool is_amiss,
                    struct diagnosis *diagnosis);

/* A bus that is shifted up passes for a stuck D0, until its signal runs into an end of the scale
 * and does not clip. */
void account_for_dead_low(const struct inquiry *inquiry, struct diagnosis *diagnosis);

/* Lets a dark or flat frame or a sine change `diagnosis`. */
void account_for_known_signal(const struct inquiry *inquiry, struct diagnosis *diagnosis);

/* Fills in a trial of its reading. `misses` is scratch, as long as the inquiry's. */
void trial_weigh(struct trial *trial, const struct inquiry *inquiry, float *misses);

/* Sets `proofs`. `has_cliffs`: under every alibi. */
void trial_prove(struct trial *trial, const struct inquiry *inquiry, bool has_cliffs);

/* Taking the kindest value of a line absorbs any noise of about its weight, so only a line well
 * above what is then left, and above another that moves, can be seen to float. */
bool trial_floats_clear(const struct inquiry *inquiry, const struct smoothness *smooth,
                        const struct reading *reading);

/* Noise takes a lane down as often as up. Whether the fault bars a gray step of -1. */
bool trial_loses_sign(const struct inquiry *inquiry, const struct reading *reading);

/* Whether the words seen in test mode can be the pattern under a fault; true if there are none. */
bool pattern_fits(const struct pattern_words *pattern, const struct chip *chip,
                  struct wiring_fault fault);

/* Whether a fault can have been there from the first row. */
static inline bool inquiry_allows(const struct inquiry *inquiry, struct wiring_fault fault)
{
    const struct scene *scene = &inquiry->scene;
    return !scene_is_minv(scene, fault) && !census_allows_from(&inquiry->census, scene, fault) &&
           pattern_fits(inquiry->pattern, &scene->params->chip, fault);
}

/* The levels and the lanes, from a row on. */
static inline struct levels inquiry_levels(const struct inquiry *inquiry,
                                           const struct reading *reading, size_t from)
{
    struct levels levels =
        levels_weigh(&inquiry->scene, &inquiry->smooth, reading, from, LEVEL_RUNS);
    levels_follow_lanes(&levels, &inquiry->scene, &inquiry->smooth, reading, from);
    return levels;
}

/* The levels alone, in a few places. */
static inline struct levels inquiry_glance(const struct inquiry *inquiry,
                                           const struct reading *reading)
{
    return levels_weigh(&inquiry->scene, &inquiry->smooth, reading, 0, GLANCE_LEVEL_RUNS);
}

static inline size_t inquiry_latest_pick(const struct inquiry *inquiry)
{
    const size_t count = inquiry->scene.signal.count;
    return count > LATEST_ROWS ? count - LATEST_ROWS : 0;
}

static inline float inquiry_cost(const struct inquiry *inquiry, const struct reading *reading,
                                 size_t index)
{
    return smoothness_cost(&inquiry->smooth, reading, index,
                           smoothness_miss(&inquiry->smooth, &inquiry->scene, reading, index));
}

static inline bool inquiry_is_rough(const struct inquiry *inquiry)
{
    return inquiry->smooth.noise_lsb * ROUGH_SHARE > (float)MAX(inquiry->scene.all_lines, 255);
}

#endif
