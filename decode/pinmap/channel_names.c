#include "decode/pinmap/channel_names.h"

#include "base/ascii.h"
#include "base/mem.h"
#include "base/text.h"
#include "base/units.h"
#include "capture/formats/vectors.h"
#include "decode/pins.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { NAME_BYTES_MAX = 512, HINT_NAMES_MAX = 20, HINT_UNREAD_MAX = 2, NO_MATCH = -1 };

static bool ends_scope(char c)
{
    return c && strchr("./|:\\", c);
}

static const char *leaf_of(const char *name)
{
    const char *leaf = name;
    for (; *name; name++)
        if (ends_scope(*name))
            leaf = name + 1;
    return leaf;
}

/* How well the first `length` bytes of `name` answer to `wanted`: lower is better. */
static int match_rank(const char *name, size_t length, const char *wanted)
{
    const size_t wanted_length = strlen(wanted);
    if (wanted_length == 0 || wanted_length > length)
        return NO_MATCH;
    const char *tail = name + length - wanted_length;
    if (ascii_compare_n(tail, wanted, wanted_length) != 0 || (tail > name && !ends_scope(tail[-1])))
        return NO_MATCH;
    int depth = 0;
    for (const char *at = name; at < tail; at++)
        depth += ends_scope(*at);
    return 2 * depth + (strncmp(tail, wanted, wanted_length) != 0);
}

static enum lookup refuse_unread(const struct capture_unread *column, struct error *err)
{
    error_set(err, "column '%.200s' is not read: %s", column->name, column->reason);
    return LOOKUP_BAD;
}

enum lookup channel_find_signal(const struct capture_info *info, const char *name, uint32_t *signal,
                                struct error *err)
{
    int best = NO_MATCH;
    const struct capture_signal *rival = NULL;
    for (uint32_t i = 0; i < info->signal_count; i++) {
        const char *candidate = info->signals[i].name;
        const int rank = match_rank(candidate, strlen(candidate), name);
        if (rank == NO_MATCH || (best != NO_MATCH && rank > best))
            continue;
        rival = rank == best ? &info->signals[i] : NULL;
        if (!rival)
            *signal = i;
        best = rank;
    }
    for (size_t i = 0; best == NO_MATCH && i < info->unread_count; i++) {
        const char *candidate = info->unread[i].name;
        if (match_rank(candidate, name_range_parse(candidate).stem_bytes, name) != NO_MATCH)
            return refuse_unread(&info->unread[i], err);
    }
    if (!rival)
        return best == NO_MATCH ? LOOKUP_NONE : LOOKUP_FOUND;
    const struct capture_signal *first = &info->signals[*signal];
    error_set(err,
              "'%s' could be %s (channel %u) or %s (channel %u); give --map the full name or the "
              "number",
              name, first->name, first->number, rival->name, rival->number);
    return LOOKUP_BAD;
}

static bool parse_index(const char *text, int32_t *index)
{
    int64_t value;
    if (!units_parse_integer(text, &value) || value < INT32_MIN || value > INT32_MAX)
        return false;
    *index = (int32_t)value;
    return true;
}

static bool find_number(const struct capture_info *info, uint32_t number, uint32_t *signal)
{
    for (*signal = 0; *signal < info->signal_count; ++*signal)
        if (info->signals[*signal].number == number)
            return true;
    return false;
}

static void add_line(struct bus_lines *bus, uint32_t signal, uint32_t bit)
{
    if (bus->count < LINE_LIST_MAX)
        bus->lines[bus->count] = (struct capture_line){signal, bit};
    bus->count++;
}

static void add_signal(const struct capture_info *info, uint32_t signal, struct bus_lines *bus)
{
    for (uint32_t bit = 0; bit < info->signals[signal].width; bit++)
        add_line(bus, signal, bit);
}

static uint32_t channel_bit_of(const struct capture_signal *vector, int32_t index)
{
    const uint32_t offset = (uint32_t)(index - vector->low_index);
    return vector->ascending ? vector->width - 1 - offset : offset;
}

int32_t channel_index_of(const struct capture_signal *vector, uint32_t bit)
{
    return vector->low_index + (int32_t)(vector->ascending ? vector->width - 1 - bit : bit);
}

/* "name[3]" or "name[11:0]", whose right-hand index is the least significant. */
static enum lookup find_slice(const struct capture_info *info, const char *text,
                              struct bus_lines *bus, struct error *err)
{
    char name[NAME_BYTES_MAX];
    const size_t length = (size_t)snprintf(name, sizeof name, "%s", text);
    char *left = strrchr(name, '[');
    if (length >= sizeof name || !left || name[length - 1] != ']')
        return LOOKUP_NONE;
    *left++ = name[length - 1] = '\0';
    char *right = left + strcspn(left, ":.");
    if (*right) {
        *right++ = '\0';
        right += *right == '.';
    } else {
        right = left;
    }
    int32_t high, low;
    uint32_t signal;
    if (!parse_index(left, &high) || !parse_index(right, &low))
        return LOOKUP_NONE;
    const enum lookup found = channel_find_signal(info, text_trim(name), &signal, err);
    if (found != LOOKUP_FOUND)
        return found;
    const struct capture_signal *vector = &info->signals[signal];
    const int32_t last = vector->low_index + (int32_t)vector->width - 1;
    if (MIN(high, low) < vector->low_index || MAX(high, low) > last) {
        error_set(err, "%s has bits %d to %d only", vector->name, vector->low_index, last);
        return LOOKUP_BAD;
    }
    for (int32_t i = 0; i <= MAX(high, low) - MIN(high, low); i++)
        add_line(bus, signal, channel_bit_of(vector, high > low ? low + i : low - i));
    bus->exact = true;
    return LOOKUP_FOUND;
}

static enum lookup find_named(const struct capture_info *info, const char *text,
                              struct bus_lines *bus, struct error *err)
{
    uint32_t signal;
    const enum lookup found = channel_find_signal(info, text, &signal, err);
    if (found == LOOKUP_FOUND)
        add_signal(info, signal, bus);
    return found == LOOKUP_NONE ? find_slice(info, text, bus, err) : found;
}

static enum lookup find_numbered(const struct capture_info *info, const char *text,
                                 struct bus_lines *bus)
{
    int32_t number;
    uint32_t signal;
    if (!parse_index(text, &number) || number < 0 || !find_number(info, (uint32_t)number, &signal))
        return LOOKUP_NONE;
    add_signal(info, signal, bus);
    return LOOKUP_FOUND;
}

enum lookup channel_find_line(const struct capture_info *info, const char *text,
                              struct capture_line *line, struct error *err)
{
    struct bus_lines list = {0};
    enum lookup found = find_named(info, text, &list, err);
    if (found == LOOKUP_NONE)
        found = find_numbered(info, text, &list);
    if (found == LOOKUP_FOUND && list.count != 1) {
        error_set(err, "'%s' has %zu lines; name one, as in %s[0]", text, list.count,
                  info->signals[list.lines[0].signal].name);
        return LOOKUP_BAD;
    }
    *line = list.lines[0];
    return found;
}

/* Splits "A12", "Channel 3" or "d[4]" into the stem's length and the number. */
static bool split_numbered(const char *name, size_t *stem_length, uint32_t *number)
{
    size_t end = strlen(name);
    end -= end && strchr("])>", name[end - 1]);
    size_t start = end;
    while (start && isdigit((unsigned char)name[start - 1]))
        start--;
    if (start == end || end - start > 6)
        return false;
    *number = (uint32_t)strtoul(name + start, NULL, 10);
    while (start && strchr("[(< _", name[start - 1]))
        start--;
    *stem_length = start;
    return true;
}

static int stem_rank(const struct capture_signal *signal, const char *stem, uint32_t *number)
{
    size_t length;
    if (signal->width != 1 || !split_numbered(signal->name, &length, number))
        return NO_MATCH;
    if (!*stem)
        return length == 0 ? 0 : NO_MATCH;
    const int rank = match_rank(signal->name, length, stem);
    return rank == NO_MATCH ? rank : rank / 2; /* letter case may differ within one bus */
}

/* The outermost line with this stem and number; with `number` NULL, the lowest-numbered one. */
static bool find_member(const struct capture_info *info, const char *stem, const uint32_t *number,
                        uint32_t *signal, uint32_t *found_number)
{
    int best = NO_MATCH;
    for (uint32_t i = 0; i < info->signal_count; i++) {
        uint32_t own;
        const int rank = stem_rank(&info->signals[i], stem, &own);
        if (rank == NO_MATCH || (number && own != *number))
            continue;
        if (best == NO_MATCH || rank < best || (rank == best && own < *found_number)) {
            best = rank;
            *signal = i;
            *found_number = own;
        }
    }
    return best != NO_MATCH;
}

static enum lookup find_stem(const struct capture_info *info, const char *text,
                             struct bus_lines *bus, struct error *err)
{
    char stem[NAME_BYTES_MAX];
    snprintf(stem, sizeof stem, "%s", text);
    for (size_t end = strlen(stem); end && stem[end - 1] == '_'; end--)
        stem[end - 1] = '\0';
    uint32_t signal, number;
    for (size_t i = 0; *stem && i < info->unread_count; i++) {
        const struct capture_signal line = {info->unread[i].name, .width = 1};
        if (stem_rank(&line, stem, &number) != NO_MATCH)
            return refuse_unread(&info->unread[i], err);
    }
    if (!*stem || !find_member(info, stem, NULL, &signal, &number))
        return LOOKUP_NONE;
    uint32_t next = number;
    while (bus->count < LINE_LIST_MAX && find_member(info, stem, &next, &signal, &number)) {
        add_line(bus, signal, 0);
        next++;
    }
    return LOOKUP_FOUND;
}

/* With `stem` NULL the ends are channel numbers. */
static bool collect_range(const struct capture_info *info, const char *stem, uint32_t from,
                          uint32_t to, struct bus_lines *bus)
{
    *bus = (struct bus_lines){.exact = true};
    for (uint32_t i = 0; i <= MAX(from, to) - MIN(from, to); i++) {
        const uint32_t number = to > from ? from + i : from - i;
        uint32_t signal, same;
        bus->missing = number;
        if (i == LINE_LIST_MAX || !(stem ? find_member(info, stem, &number, &signal, &same)
                                         : find_number(info, number, &signal)))
            return false;
        add_signal(info, signal, bus);
    }
    return true;
}

static enum lookup find_range(const struct capture_info *info, const char *text,
                              struct bus_lines *bus)
{
    char copy[NAME_BYTES_MAX];
    snprintf(copy, sizeof copy, "%s", text);
    char *dash = strchr(copy, '-');
    if (!dash)
        return LOOKUP_NONE;
    *dash = '\0';
    char *stem = text_trim(copy);
    const char *second = text_trim(dash + 1);
    size_t stem_length, second_length;
    uint32_t from, to;
    if (!split_numbered(stem, &stem_length, &from) ||
        !split_numbered(second, &second_length, &to) ||
        (second_length &&
         (second_length != stem_length || ascii_compare_n(stem, second, stem_length) != 0)))
        return LOOKUP_NONE;
    stem[stem_length] = '\0';
    /* Names that are bare numbers come first, but only if the whole range has them. */
    const bool found = collect_range(info, stem, from, to, bus) ||
                       (!*stem && collect_range(info, NULL, from, to, bus));
    bus->lacks_one = !found;
    return found ? LOOKUP_FOUND : LOOKUP_NONE;
}

enum lookup channel_find_bus(const struct capture_info *info, const char *text,
                             struct bus_lines *bus, struct error *err)
{
    *bus = (struct bus_lines){0};
    enum lookup found = find_named(info, text, bus, err);
    if (found == LOOKUP_NONE)
        found = find_stem(info, text, bus, err);
    if (found == LOOKUP_NONE)
        found = find_numbered(info, text, bus);
    return found == LOOKUP_NONE ? find_range(info, text, bus) : found;
}

bool channel_only_vector(const struct capture_info *info, unsigned width, struct bus_lines *bus)
{
    const struct capture_signal *only = NULL;
    for (size_t i = 0; i < info->signal_count; i++) {
        const struct capture_signal *signal = &info->signals[i];
        const bool fits =
            width ? signal->width == width : signal->width > 1 && signal->width <= BUS_BITS_MAX;
        if (!fits && !signal->width_guessed)
            continue;
        /* A simulation shows one net in every scope that it passes through. */
        if (only && strcmp(leaf_of(only->name), leaf_of(signal->name)) != 0)
            return false;
        if (only && match_rank(only->name, strlen(only->name), leaf_of(only->name)) ==
                        match_rank(signal->name, strlen(signal->name), leaf_of(only->name)))
            return false;
        if (!only || strlen(signal->name) < strlen(only->name))
            only = signal;
    }
    *bus = (struct bus_lines){0};
    if (only)
        add_signal(info, (uint32_t)(only - info->signals), bus);
    return only != NULL;
}

static void append_name(const struct capture_signal *signal, const char *before, struct error *err)
{
    text_append(err->text, sizeof err->text, "%s%.32s", before, leaf_of(signal->name));
    if (signal->width > 1)
        text_append(err->text, sizeof err->text, "[%d:%d]",
                    channel_index_of(signal, signal->width - 1), channel_index_of(signal, 0));
}

void channel_append_hint(const struct capture_info *info, const char *typed, struct error *err)
{
    struct suggestion suggestion = {.typed = typed};
    for (size_t i = 0; typed && strlen(typed) > 2 && i < info->signal_count; i++)
        text_suggest(&suggestion, leaf_of(info->signals[i].name));
    if (suggestion.best) {
        text_append(err->text, sizeof err->text, "; did you mean '%s'?", suggestion.best);
    } else if (info->unnamed) {
        text_append(err->text, sizeof err->text,
                    "; the channels are 0 to %zu (--sample-bytes sets how many there are)",
                    info->signal_count - 1);
    } else {
        text_append(err->text, sizeof err->text, "; the capture has");
        for (size_t i = 0; i < MIN(info->signal_count, HINT_NAMES_MAX); i++)
            append_name(&info->signals[i], i ? ", " : " ", err);
        if (info->signal_count > HINT_NAMES_MAX)
            text_append(err->text, sizeof err->text, " and %zu more (see `adcscope info`)",
                        info->signal_count - HINT_NAMES_MAX);
        for (size_t i = 0; i < MIN(info->unread_count, HINT_UNREAD_MAX); i++)
            text_append(err->text, sizeof err->text, "; column '%.32s' is not read: %s",
                        info->unread[i].name, info->unread[i].reason);
    }
}
