#include "capture/formats/vectors.h"

#include "base/mem.h"

#include <stdlib.h>
#include <string.h>

enum { INDEX_DIGITS_MAX = 9 };

struct ranged_signal {
    const char *name;
    struct name_range range;
    uint32_t position; /* among the declared */
    uint32_t source;
};

/* What becomes of a declared signal. */
struct regrouping {
    const struct ranged_signal *bits; /* for the first declared bit of a bus: all, lowest first */
    uint32_t bit_count;
    bool ascending;
    bool dropped;
};

/* These two read backwards from `*end`. */
static bool take_text(const char *name, size_t *end, const char *text)
{
    const size_t length = strlen(text);
    if (*end < length || memcmp(name + *end - length, text, length) != 0)
        return false;
    *end -= length;
    return true;
}

static bool take_index(const char *name, size_t *end, int32_t *index)
{
    const size_t last = *end;
    while (*end && name[*end - 1] >= '0' && name[*end - 1] <= '9')
        --*end;
    if (*end == last || last - *end > INDEX_DIGITS_MAX)
        return false;
    take_text(name, end, "-");
    *index = (int32_t)strtol(name + *end, NULL, 10);
    return true;
}

struct name_range name_range_parse(const char *name)
{
    const struct name_range none = {.stem_bytes = strlen(name)};
    struct name_range range = none;
    size_t *end = &range.stem_bytes;
    /* East Asian keyboards type full-width brackets. */
    if (!(take_text(name, end, "]") || take_text(name, end, "\uff3d")) ||
        !take_index(name, end, &range.right))
        return none;
    range.single = !take_text(name, end, ":") && !take_text(name, end, "..");
    range.left = range.right;
    if ((!range.single && !take_index(name, end, &range.left)) ||
        !(take_text(name, end, "[") || take_text(name, end, "\uff3b")))
        return none;
    while (take_text(name, end, " ")) {
    }
    range.width = (uint32_t)abs(range.left - range.right) + 1;
    return *end ? range : none;
}

static int32_t low_index(const struct name_range *range)
{
    return MIN(range->left, range->right);
}

static int compare_stems(const struct ranged_signal *a, const struct ranged_signal *b)
{
    if (a->range.stem_bytes != b->range.stem_bytes)
        return a->range.stem_bytes < b->range.stem_bytes ? -1 : 1;
    return memcmp(a->name, b->name, a->range.stem_bytes);
}

/* By stem. Within a stem the single bits come first, from the lowest. */
static int compare_ranged(const void *x, const void *y)
{
    const struct ranged_signal *a = x, *b = y;
    const int stems = compare_stems(a, b);
    if (stems || a->range.single != b->range.single)
        return stems ? stems : b->range.single - a->range.single;
    if (a->range.left != b->range.left)
        return a->range.left < b->range.left ? -1 : 1;
    if (a->source != b->source)
        return a->source < b->source ? -1 : 1;
    return a->position < b->position ? -1 : 1;
}

/* A range that does not span the signal's width is part of its name, as in a memory's words. */
static struct name_range range_of(const struct capture_signal *signal)
{
    const struct name_range range = name_range_parse(signal->name);
    return range.width == signal->width ? range
                                        : (struct name_range){.stem_bytes = strlen(signal->name)};
}

/* The signals share a stem. Its single bits are a bus if no index is missing or repeated. Where the
 * bus also stands as one vector, the bits are kept: in a table they need no radix. */
static void regroup_stem(const struct ranged_signal *signals, size_t count,
                         struct vector_rules rules, struct regrouping *regroupings)
{
    uint32_t bits = 0, first = UINT32_MAX;
    for (; bits < count && signals[bits].range.single; bits++) {
        if (signals[bits].range.left != signals[0].range.left + (int32_t)bits)
            return;
        first = MIN(first, signals[bits].position);
    }
    if (bits < 2)
        return;
    bool ascending = rules.msb_first && signals[0].position < signals[bits - 1].position;
    for (size_t i = 0; i < count; i++) {
        const struct name_range *range = &signals[i].range;
        const bool same_range = range->width == bits && low_index(range) == signals[0].range.left;
        ascending = same_range ? range->left < range->right : ascending;
        regroupings[signals[i].position].dropped =
            i < bits || same_range || (rules.stem_is_bus && range->width == 0);
    }
    regroupings[first] = (struct regrouping){signals, bits, ascending, false};
}

static void regroup(const struct signal_list *declared, struct ranged_signal *ranged,
                    struct vector_rules rules, struct regrouping *regroupings)
{
    for (uint32_t i = 0; i < declared->count; i++) {
        const struct capture_signal *signal = &declared->items[i];
        ranged[i] = (struct ranged_signal){signal->name, range_of(signal), i, signal->number};
    }
    qsort(ranged, declared->count, sizeof *ranged, compare_ranged);
    /* Questa can declare a scope twice. The same name with the same source is one signal. */
    size_t count = 0;
    for (size_t i = 0; i < declared->count; i++) {
        if (count && ranged[i].source == ranged[count - 1].source &&
            strcmp(ranged[i].name, ranged[count - 1].name) == 0)
            regroupings[ranged[i].position].dropped = true;
        else
            ranged[count++] = ranged[i];
    }
    for (size_t first = 0, end = 0; first < count; first = end) {
        while (end < count && compare_stems(&ranged[first], &ranged[end]) == 0)
            end++;
        regroup_stem(ranged + first, end - first, rules, regroupings);
    }
}

/* Appends a channel, and its taps at `taps`. */
static bool add_channel(struct vectors *vectors, const struct signal_list *declared,
                        struct capture_signal signal, struct regrouping bus,
                        struct vector_tap *taps, struct error *err)
{
    const struct name_range range = range_of(&signal);
    taps[0] = (struct vector_tap){signal.number, 0};
    if (bus.bits) {
        const struct ranged_signal *low = bus.bits, *high = low + bus.bit_count - 1;
        signal.width = bus.bit_count;
        signal.low_index = low->range.left;
        signal.ascending = bus.ascending;
        for (uint32_t bit = 0; bit < signal.width; bit++) {
            const uint32_t position = (signal.ascending ? high - bit : low + bit)->position;
            taps[bit] = (struct vector_tap){declared->items[position].number, 0};
        }
    } else if (!range.single) {
        signal.low_index = low_index(&range);
        signal.ascending = range.left < range.right;
    }
    signal.number = (uint32_t)vectors->list.count;
    const size_t name_bytes = bus.bits || !range.single ? range.stem_bytes : strlen(signal.name);
    if (!signal_list_add(&vectors->list, signal, err))
        return false;
    ((char *)vectors->list.items[signal.number].name)[name_bytes] = '\0';
    return true;
}

bool vectors_build(struct vectors *vectors, const struct signal_list *declared,
                   struct vector_rules rules, struct error *err)
{
    struct ranged_signal *ranged = mem_try_zeroed(declared->count, sizeof *ranged, err);
    struct regrouping *regroupings = mem_try_zeroed(declared->count, sizeof *regroupings, err);
    vectors->taps = mem_try_zeroed(declared->count, sizeof *vectors->taps, err);
    vectors->places = mem_try_zeroed(declared->count, sizeof *vectors->places, err);
    bool ok = ranged && regroupings && vectors->taps && vectors->places;
    if (ok)
        regroup(declared, ranged, rules, regroupings);
    for (uint32_t i = 0, used = 0; ok && i < declared->count; i++) {
        if (regroupings[i].dropped)
            continue;
        vectors->places[vectors->list.count] =
            (struct vector_place){used, regroupings[i].bits != NULL};
        ok = add_channel(vectors, declared, declared->items[i], regroupings[i],
                         vectors->taps + used, err);
        used += MAX(regroupings[i].bit_count, 1);
    }
    free(ranged);
    free(regroupings);
    return ok;
}

void vectors_free(struct vectors *vectors)
{
    signal_list_free(&vectors->list);
    free(vectors->taps);
    free(vectors->places);
}

struct vector_tap vectors_tap(const struct vectors *vectors, struct capture_line line)
{
    const struct vector_place place = vectors->places[line.signal];
    if (place.bit_by_bit)
        return vectors->taps[place.first_tap + line.bit];
    return (struct vector_tap){vectors->taps[place.first_tap].source, line.bit};
}
