#include "capture/formats/vcd/signals.h"

#include "base/mem.h"

#include <stdlib.h>
#include <string.h>

/* A name that ends in [left:right], or in [left] with `right` the same. */
struct range {
    size_t stem_bytes;
    long left, right;
    bool has_colon;
};

/* A one-bit variable called STEM[INDEX]. */
struct member {
    const char *name;
    uint32_t stem_bytes, index;
    uint32_t variable;
};

/* What becomes of a variable. */
struct fate {
    const struct member *members; /* set for the first declared of a bus */
    uint32_t member_count;
    bool absorbed;
};

static bool split_range(const char *name, struct range *range)
{
    const char *bracket = strrchr(name, '[');
    if (!bracket || bracket == name)
        return false;
    char *end;
    const char *from = bracket + 1;
    range->stem_bytes = (size_t)(bracket - name);
    range->left = range->right = strtol(from, &end, 10);
    range->has_colon = end != from && *end == ':';
    if (range->has_colon)
        range->right = strtol(from = end + 1, &end, 10);
    return end != from && strcmp(end, "]") == 0 && MIN(range->left, range->right) > INT32_MIN &&
           MAX(range->left, range->right) < INT32_MAX;
}

static int compare_stems(const struct member *a, const struct member *b)
{
    if (a->stem_bytes != b->stem_bytes)
        return a->stem_bytes < b->stem_bytes ? -1 : 1;
    return memcmp(a->name, b->name, a->stem_bytes);
}

static int by_stem_and_index(const void *x, const void *y)
{
    const struct member *a = x, *b = y;
    const int stems = compare_stems(a, b);
    return stems ? stems : (a->index > b->index) - (a->index < b->index);
}

static size_t list_members(const struct signal_list *variables, struct member *members)
{
    size_t count = 0;
    for (uint32_t i = 0; i < variables->count; i++) {
        const struct capture_signal *variable = &variables->items[i];
        struct range range;
        if (variable->width == 1 && split_range(variable->name, &range) && !range.has_colon &&
            range.left >= 0)
            members[count++] = (struct member){variable->name, (uint32_t)range.stem_bytes,
                                               (uint32_t)range.left, i};
    }
    qsort(members, count, sizeof *members, by_stem_and_index);
    return count;
}

/* Only a stem whose indices run without a hole or a repeat is a bus. */
static void find_buses(const struct member *members, size_t count, struct fate *fates)
{
    for (size_t first = 0, end; first < count; first = end) {
        bool whole = true;
        uint32_t earliest = members[first].variable;
        for (end = first + 1; end < count && compare_stems(&members[first], &members[end]) == 0;
             end++) {
            whole &= members[end].index == members[end - 1].index + 1;
            earliest = MIN(earliest, members[end].variable);
        }
        if (!whole || end - first < 2)
            continue;
        for (size_t i = first; i < end; i++)
            fates[members[i].variable].absorbed = true;
        fates[earliest] = (struct fate){&members[first], (uint32_t)(end - first), false};
    }
}

static bool add_signal(struct vcd_signals *signals, struct capture_signal signal, size_t name_bytes,
                       struct error *err)
{
    char *name = memcpy(mem_zeroed(name_bytes + 1, 1), signal.name, name_bytes);
    signal.name = name;
    signal.number = (uint32_t)signals->list.count;
    const bool added = signal_list_add(&signals->list, signal, err);
    free(name);
    return added;
}

/* A bracket that does not span the width is part of the name, as in a memory's words. */
static bool add_variable(struct vcd_signals *signals, struct capture_signal signal,
                         struct vcd_tap *bits, struct error *err)
{
    struct range range;
    bits[0] = (struct vcd_tap){signal.number, 0};
    if (!split_range(signal.name, &range) || !range.has_colon ||
        labs(range.left - range.right) + 1 != signal.width)
        return add_signal(signals, signal, strlen(signal.name), err);
    signal.low_index = (uint32_t)MAX(MIN(range.left, range.right), 0);
    signal.ascending = range.left < range.right;
    return add_signal(signals, signal, range.stem_bytes, err);
}

static bool add_bus(struct vcd_signals *signals, const struct signal_list *variables,
                    struct fate bus, bool order_counts, struct vcd_tap *bits, struct error *err)
{
    const struct member *low = &bus.members[0], *high = &bus.members[bus.member_count - 1];
    const struct capture_signal signal = {
        .name = low->name,
        .width = bus.member_count,
        .low_index = low->index,
        .ascending = order_counts && low->variable < high->variable,
    };
    for (uint32_t bit = 0; bit < signal.width; bit++) {
        const struct member *member = signal.ascending ? high - bit : low + bit;
        bits[bit] = (struct vcd_tap){variables->items[member->variable].number, 0};
    }
    return add_signal(signals, signal, low->stem_bytes, err);
}

bool vcd_signals_build(struct vcd_signals *signals, const struct signal_list *variables,
                       bool order_counts, struct error *err)
{
    struct member *members = mem_zeroed(variables->count, sizeof *members);
    struct fate *fates = mem_zeroed(variables->count, sizeof *fates);
    find_buses(members, list_members(variables, members), fates);

    signals->bits = mem_zeroed(variables->count, sizeof *signals->bits);
    signals->places = mem_zeroed(variables->count, sizeof *signals->places);
    bool ok = true;
    for (uint32_t i = 0, used = 0; ok && i < variables->count; i++) {
        if (fates[i].absorbed)
            continue;
        signals->places[signals->list.count] = (struct vcd_place){used, fates[i].members != NULL};
        ok = fates[i].members
                 ? add_bus(signals, variables, fates[i], order_counts, signals->bits + used, err)
                 : add_variable(signals, variables->items[i], signals->bits + used, err);
        used += MAX(fates[i].member_count, 1);
    }
    free(members);
    free(fates);
    return ok;
}

void vcd_signals_free(struct vcd_signals *signals)
{
    signal_list_free(&signals->list);
    free(signals->bits);
    free(signals->places);
}

struct vcd_tap vcd_signals_tap(const struct vcd_signals *signals, struct capture_line line)
{
    const struct vcd_place place = signals->places[line.signal];
    if (place.scattered)
        return signals->bits[place.first_bit + line.bit];
    return (struct vcd_tap){signals->bits[place.first_bit].code, line.bit};
}
