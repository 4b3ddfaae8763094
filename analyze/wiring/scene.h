/* A selection made ready for weighing, and the readings of it that can be weighed. */
#ifndef ANALYZE_WIRING_SCENE_H
#define ANALYZE_WIRING_SCENE_H

#include "analyze/wiring/fault.h"
#include "analyze/wiring/sample.h"
#include "decode/kernels/kernels.h"

/* Indexes into the selection, ascending. */
struct picks {
    uint32_t *at;
    size_t count;
};

enum { LANES = 2 };

struct run {
    uint32_t first, count;
};

struct runs {
    struct run *at;
    size_t count, capacity;
};

/* Leaves out an empty one. */
void runs_add(struct runs *runs, size_t first, size_t end);

struct scene {
    const struct stream_params *params;
    const struct selection *selection;
    const struct chip_state *state;
    const uint16_t *words;
    size_t count;
    unsigned bits;
    uint16_t all_lines;

    struct picks signal; /* signal rows that follow two more, and hold no standard word */
    struct runs blanks;  /* without their first two rows, which are steps in a differential code */
    struct runs blacks;
    struct runs lines; /* from OBP's leading edge up to the next, a break or an undriven row */
    unsigned pair_first, pair_last; /* the rows of a line where the standard pair may begin */
};

void scene_make(struct scene *scene, const struct stream_params *params,
                const struct selection *selection);
void scene_free(struct scene *scene);

/* The position of the first pick at or after an index. */
size_t picks_find(const struct picks *picks, size_t index);

/* The `nth` of `count` positions among `have`, spread without a period. */
static inline size_t picks_spread_at(size_t nth, size_t count, size_t have)
{
    const size_t start = nth * have / count, width = (nth + 1) * have / count - start;
    return start + ((uint32_t)(nth * 2654435761u) * (uint64_t)width >> 32);
}

/* Up to `most` of `picks` from position `first` on, spread in that way, in `out`. */
size_t picks_spread(const struct picks *picks, size_t first, size_t most, uint32_t *out);

/* One account of the words: how the chip coded them, and what befell them from some row on. */
struct reading {
    enum output_code code;
    enum inversion invert;
    struct wiring_fault fault;
    size_t from;
};

static inline struct coding reading_coding(const struct reading *reading, unsigned bits)
{
    return (struct coding){inversion_mask(reading->invert, bits), 0, reading->code & CODE_GRAY};
}

/* The word that the chip sends for a code or a step. */
static inline uint16_t reading_word(const struct reading *reading, unsigned bits, unsigned value)
{
    return (uint16_t)((reading->code & CODE_GRAY ? value ^ value >> 1 : value) ^
                      inversion_mask(reading->invert, bits));
}

static inline struct reading reading_sound(const struct reading *reading)
{
    return (struct reading){.code = reading->code, .invert = reading->invert};
}

/* What the decoder took the code to be. */
static inline struct reading scene_reading(const struct scene *scene)
{
    return (struct reading){.code = (enum output_code)scene->state->value[SETTING_CODE],
                            .invert = (enum inversion)scene->state->value[SETTING_INVERT]};
}

/* Breaks ties in favour of the usual, and of the account that assumes least. */
static inline float reading_oddness_bits(const struct reading *reading)
{
    return 0.3F * (float)reading->fault.kind + (reading->invert ? 1.5F : 0) +
           0.01F * (float)reading->code;
}

/* The words that the chip may have sent in a row; returns how many. */
static inline unsigned scene_sources(const struct scene *scene, const struct reading *reading,
                                     size_t index, uint16_t sources[WIRING_SOURCES_MAX])
{
    sources[0] = scene->words[index];
    if (reading->fault.kind == WIRING_SOUND || index < reading->from)
        return 1;
    if (reading->fault.kind == WIRING_LAGGING && index + 1 < scene->count)
        sources[0] ^= (sources[0] ^ scene->words[index + 1]) & reading->fault.lines;
    return wiring_fault_sources(reading->fault, scene->bits, sources[0], sources);
}

/* The same with inversion and gray code undone: codes, or a differential code's steps. */
static inline unsigned scene_values(const struct scene *scene, const struct reading *reading,
                                    size_t index, uint16_t values[WIRING_SOURCES_MAX])
{
    const struct coding coding = reading_coding(reading, scene->bits);
    const unsigned count = scene_sources(scene, reading, index, values);
    for (unsigned i = 0; i < count; i++)
        values[i] = coding_undo(coding, values[i]);
    return count;
}

/* A step modulo full scale, as the signed number nearest to zero. */
static inline int scene_signed(const struct scene *scene, unsigned step)
{
    const int half = 1 << (scene->bits - 1);
    return (int)((step & scene->all_lines) ^ (unsigned)half) - half;
}

/* The values as numbers: codes, or signed steps. */
static inline unsigned scene_levels(const struct scene *scene, const struct reading *reading,
                                    size_t index, float levels[WIRING_SOURCES_MAX])
{
    uint16_t values[WIRING_SOURCES_MAX];
    const unsigned count = scene_values(scene, reading, index, values);
    for (unsigned i = 0; i < count; i++)
        levels[i] = (float)(reading->code & CODE_DIFF ? scene_signed(scene, values[i]) : values[i]);
    return count;
}

/* An inverted top line is no fault on a chip that may be set to give it. */
static inline bool scene_is_minv(const struct scene *scene, struct wiring_fault fault)
{
    return fault.kind == WIRING_INVERTED && fault.lines >> (scene->bits - 1) &&
           scene->params->chip.has_inversion;
}

static inline bool reading_same_coding(const struct reading *a, const struct reading *b)
{
    return a->code == b->code && a->invert == b->invert;
}

#endif
