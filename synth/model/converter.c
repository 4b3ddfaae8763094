/* Makes a converter's code edges from the seed and the faults, and converts with them. */
#include "synth/model/converter.h"

#include "base/mem.h"
#include "synth/model/random.h"

#include <math.h>
#include <stdlib.h>

static int32_t ideal_edge(int32_t code)
{
    return code * LEVEL_LSB - LEVEL_LSB / 2;
}

/* Each edge is off by up to half the DNL, which keeps every width within it; INL is a bow. */
static void disturb_edges(struct synth_converter *converter, const struct synth_options *options)
{
    const uint64_t key = random_key(options->seed, RANDOM_EDGES);
    const int64_t dnl = llround(options->dnl_lsb * LEVEL_LSB);
    const int64_t inl = llround(options->inl_lsb * LEVEL_LSB);
    const int64_t inner = converter->codes - 2;
    for (int32_t code = 1; code < converter->codes; code++) {
        const int64_t share = (int64_t)(random_at(key, (uint64_t)code) >> 48) - 32768;
        const int64_t along = code - 1;
        const int64_t bow = inner > 0 ? 4 * inl * along * (inner - along) / (inner * inner) : 0;
        converter->edges[code] = ideal_edge(code) + (int32_t)(dnl * share / 65536 + bow);
    }
}

static void apply_fault(struct synth_converter *converter, const struct synth_fault *fault)
{
    int32_t *edges = converter->edges;
    if (fault->kind == SYNTH_MISSING_CODE) {
        const int32_t code = (int32_t)fault->value;
        edges[code] = edges[code + 1] = (edges[code] + edges[code + 1]) / 2;
    }
    /* The codes above give up half an LSB each, so that none of them goes missing. */
    if (fault->kind == SYNTH_DNL) {
        int32_t extra = (int32_t)lround(fault->value * LEVEL_LSB);
        for (int32_t code = converter->codes / 2 + 1; code < converter->codes && extra > 0;
             code++) {
            edges[code] += extra;
            extra -= LEVEL_LSB / 2;
        }
    }
}

void synth_converter_init(struct synth_converter *converter, const struct synth_plan *plan)
{
    const int32_t codes = 1 << plan->chip.bits;
    *converter = (struct synth_converter){
        .codes = codes,
        .ideal = true,
        .edges = mem_zeroed((size_t)codes + 1, sizeof *converter->edges),
        .guess = mem_zeroed((size_t)codes, sizeof *converter->guess),
    };
    int32_t *edges = converter->edges;
    disturb_edges(converter, &plan->options);
    for (unsigned i = 0; i < plan->fault_count; i++)
        apply_fault(converter, &plan->faults[i]);
    edges[0] = INT32_MIN;
    edges[codes] = INT32_MAX;
    for (int32_t code = 1; code < codes; code++) {
        edges[code] = MAX(edges[code], edges[code - 1]);
        converter->ideal = converter->ideal && edges[code] == ideal_edge(code);
    }
    for (int32_t lsb = 1, code = 0; lsb < codes; lsb++) {
        while (edges[code + 1] <= lsb * LEVEL_LSB)
            code++;
        converter->guess[lsb] = (uint16_t)code;
    }
}

void synth_converter_free(struct synth_converter *converter)
{
    free(converter->edges);
    free(converter->guess);
}

int32_t synth_converter_level(const struct synth_converter *converter, int32_t code)
{
    if (code < 1 || code > converter->codes - 2)
        return code * LEVEL_LSB;
    return (converter->edges[code] + converter->edges[code + 1]) / 2;
}

void synth_converter_run(const struct synth_converter *converter, const int32_t *levels,
                         size_t count, uint16_t *codes)
{
    const int32_t top = (converter->codes - 1) * LEVEL_LSB;
    if (converter->ideal) {
        for (size_t i = 0; i < count; i++)
            codes[i] = (uint16_t)((MIN(MAX(levels[i], 0), top) + LEVEL_LSB / 2) >> LEVEL_SHIFT);
        return;
    }
    for (size_t i = 0; i < count; i++) {
        unsigned code = converter->guess[MIN(MAX(levels[i], 0), top) >> LEVEL_SHIFT];
        while (converter->edges[code + 1] <= levels[i])
            code++;
        codes[i] = (uint16_t)code;
    }
}
