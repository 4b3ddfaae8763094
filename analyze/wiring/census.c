#include "analyze/wiring/census.h"

#include "base/mem.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    FLICKERS_MIN = 12,
    FLICKER_ONE_IN = 16, /* blank rows at least */
    COIN_ROWS = 1024,
};

/* `holding[high]` marks the lower lines that still agree with a line, and itself while still. */
static void note_word(struct census *census, unsigned bits, unsigned *holding, unsigned word,
                      size_t index)
{
    for (unsigned high = 0; high < bits; high++) {
        const unsigned differing = word >> high & 1 ? ~word : word;
        const unsigned broken =
            (differing | ((word ^ census->last_word) & 1u << high)) & holding[high];
        holding[high] &= ~broken;
        for (unsigned left = broken; left; left &= left - 1)
            census->since[__builtin_ctz(left)][high] = (uint32_t)index + 1;
    }
}

static void find_flicker(struct census *census, const struct scene *scene)
{
    size_t rows = 0, flickers = 0, from = 0, rows_from = 0;
    unsigned lines = 0;
    bool has_steady = false;
    for (size_t n = scene->blanks.count; n-- > 0;) {
        const struct run run = scene->blanks.at[n];
        unsigned moved = 0, moves = 0;
        for (size_t i = run.first + 1; i < run.first + run.count; i++) {
            moved |= scene->words[i] ^ scene->words[i - 1];
            moves += scene->words[i] != scene->words[i - 1];
        }
        /* A blanking that ends too early spoils its last rows, on any line. */
        if ((lines | moved) & ((lines | moved) - 1))
            return;
        lines |= moved;
        rows += run.count;
        flickers += moves;
        from = moves ? run.first : from;
        rows_from = moves ? rows : rows_from;
        has_steady = !moves && (has_steady || run.count >= FLICKER_ONE_IN);
    }
    if (flickers >= FLICKERS_MIN && flickers * FLICKER_ONE_IN >= rows_from) {
        census->flicker_line = (uint16_t)lines;
        census->flicker_from = has_steady ? from : 0;
    }
}

void census_take(struct census *census, const struct scene *scene)
{
    memset(census, 0, sizeof *census);
    uint8_t *seen = mem_zeroed((size_t)scene->all_lines + 1, 1);
    const uint16_t *words = scene->words;
    unsigned holding[BUS_BITS_MAX];
    for (unsigned line = 0; line < BUS_BITS_MAX; line++)
        holding[line] = (2u << line) - 1;
    for (size_t i = scene->count; i-- > 0;) {
        if (seen[words[i]] || selection_role(scene->selection, i) == ROLE_NONE)
            continue;
        if (!census->distinct_words)
            census->last_word = words[i];
        seen[words[i]] = 1;
        census->distinct_words++;
        note_word(census, scene->bits, holding, words[i], i);
    }
    free(seen);
    find_flicker(census, scene);
}

size_t census_allows_from(const struct census *census, const struct scene *scene,
                          struct wiring_fault fault)
{
    if (!wiring_forbids_words(fault.kind))
        return 0;
    if (!wiring_is_shift(fault.kind) && wiring_fault_forbids(fault, census->last_word))
        return scene->count;
    const unsigned low = (unsigned)__builtin_ctz(fault.lines);
    if (wiring_is_bridge(fault.kind))
        return census->since[low][31 - __builtin_clz(fault.lines)];
    size_t from = 0;
    for (unsigned line = low; fault.lines >> line; line++)
        from = MAX(from, census->since[line][line]);
    return from;
}

uint16_t census_still_lines(const struct census *census, unsigned bits)
{
    unsigned lines = 0;
    for (unsigned line = 0; line < bits; line++)
        lines |= (unsigned)!census->since[line][line] << line;
    return (uint16_t)lines;
}

uint16_t census_free_lines(const struct census *census, unsigned bits)
{
    unsigned lines = (1u << bits) - 1;
    for (unsigned high = 0; high < bits; high++)
        for (unsigned low = 0; low <= high; low++)
            if (!census->since[low][high])
                lines &= ~(1u << low | 1u << high);
    return (uint16_t)lines;
}

uint16_t census_coin_lines(const struct scene *scene, size_t from)
{
    uint32_t picks[COIN_ROWS];
    const size_t count =
        picks_spread(&scene->signal, picks_find(&scene->signal, from), COIN_ROWS, picks);
    const double room = 2 * sqrt((double)count); /* four standard deviations */
    unsigned coins = scene->all_lines;
    for (size_t back = 1; back <= 2; back++) {
        unsigned moves[BUS_BITS_MAX] = {0};
        for (size_t i = 0; i < count; i++)
            for (unsigned left = (scene->words[picks[i]] ^ scene->words[picks[i] - back]) & coins;
                 left; left &= left - 1)
                moves[__builtin_ctz(left)]++;
        for (unsigned line = 0; line < scene->bits; line++)
            if (fabs(moves[line] - (double)count / 2) >= room)
                coins &= ~(1u << line);
    }
    return (uint16_t)coins;
}
