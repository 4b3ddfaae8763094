/* Roles are placed by --map first, then by channel names, then by the raw default. */
#include "decode/pinmap/pinmap.h"

#include "base/ascii.h"
#include "base/mem.h"
#include "base/text.h"
#include "base/units.h"
#include "decode/pinmap/channel_names.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { RAW_DATA_BITS = 12 };

/* Every chip answers to these as well as to its own names. In the raw default's order. */
static const char *const common_names[PIN_COUNT] = {
    [PIN_CLOCK] = "ADCLK", [PIN_OBP] = "OBP", [PIN_PBLK] = "PBLK",
    [PIN_MARK] = "MARK",   [PIN_VD] = "VD",   [PIN_VALID] = "VALID",
};

struct resolver {
    struct pinmap *map;
    const struct capture_info *info;
    const struct chip *chip;
    bool given_only;
    bool stated_bus;
    struct error *err;
};

static const char *role_name(const struct chip *chip, enum pin pin)
{
    return chip->pin_names[pin] ? chip->pin_names[pin] : common_names[pin];
}

static bool same_line(const struct pin_source *source, struct capture_line line)
{
    return source->connected && source->line.signal == line.signal && source->line.bit == line.bit;
}

static bool is_taken(const struct pinmap *map, struct capture_line line)
{
    bool taken = false;
    for (unsigned i = 0; i < BUS_BITS_MAX; i++)
        taken |= same_line(&map->data[i], line);
    for (enum pin pin = 0; pin < PIN_COUNT; pin++)
        taken |= same_line(&map->pins[pin], line);
    return taken;
}

static bool looked_up(struct resolver *r, enum lookup found, const char *channel)
{
    if (found == LOOKUP_NONE) {
        error_set(r->err, "there is no channel '%s'", channel);
        channel_append_hint(r->info, channel, r->err);
    }
    return found == LOOKUP_FOUND;
}

static bool state_bus(struct resolver *r, const char *channel, bool inverted)
{
    struct bus_lines bus;
    const enum lookup found = channel_find_bus(r->info, channel, &bus, r->err);
    if (found == LOOKUP_NONE && bus.lacks_one) {
        error_set(r->err, "number %u of that range is no channel (bits of a vector are NAME[11:0])",
                  bus.missing);
        channel_append_hint(r->info, NULL, r->err);
        return false;
    }
    if (!looked_up(r, found, channel))
        return false;
    const unsigned bits = r->chip->bits;
    if (r->info->signals[bus.lines[0].signal].width_guessed && !bus.exact)
        bus.count = MIN(bus.count, BUS_BITS_MAX); /* the reader refuses a value that needs more */
    if (bits && (bus.count < bits || (bus.exact && bus.count > bits)))
        return FAIL(r->err,
                    "that is %zu line%s, but the %s has %u; for another width use --chip generic "
                    "or change --bits",
                    bus.count, units_plural(bus.count), r->chip->title, bits);
    if (!bits && bus.count > BUS_BITS_MAX)
        return FAIL(r->err,
                    "that is %zu lines, and a bus has at most %d; give --bits for the low ones, or "
                    "a slice such as D=NAME[%zu:%zu]",
                    bus.count, BUS_BITS_MAX, bus.count - 1, bus.count - BUS_BITS_MAX);
    memset(r->map->data, 0, sizeof r->map->data);
    for (size_t i = 0; i < (bits ? bits : bus.count); i++)
        r->map->data[i] =
            (struct pin_source){.connected = true, .inverted = inverted, .line = bus.lines[i]};
    r->stated_bus = true;
    return true;
}

static bool state_line(struct resolver *r, struct pin_source *source, const char *channel,
                       bool inverted)
{
    *source = (struct pin_source){.connected = true, .inverted = inverted};
    return looked_up(r, channel_find_line(r->info, channel, &source->line, r->err), channel);
}

static bool find_role(struct resolver *r, const char *role, enum pin *pin)
{
    for (*pin = 0; *pin < PIN_COUNT; ++*pin) {
        const char *own = role_name(r->chip, *pin), *common = common_names[*pin];
        if ((own && !ascii_compare(role, own)) || (common && !ascii_compare(role, common)))
            return true;
    }
    struct suggestion suggestion = {.typed = role};
    error_set(r->err, "'%s' is no role of the %s, which has D, D0 to D%u", role, r->chip->title,
              (r->chip->bits ? r->chip->bits : BUS_BITS_MAX) - 1);
    for (enum pin other = 0; other < PIN_COUNT; other++) {
        const char *name = role_name(r->chip, other);
        if (name) {
            text_append(r->err->text, sizeof r->err->text, ", %s", name);
            text_suggest(&suggestion, name);
        }
    }
    if (suggestion.best)
        text_append(r->err->text, sizeof r->err->text, "; did you mean %s?", suggestion.best);
    return false;
}

static bool state_role(struct resolver *r, const char *role, char *channel)
{
    const bool inverted = *channel == '!';
    channel = text_trim(channel + inverted);
    if (!ascii_compare(role, "D"))
        return state_bus(r, channel, inverted);
    int64_t index;
    if (!ascii_compare_n(role, "D", 1) && units_parse_integer(role + 1, &index) && index >= 0 &&
        index < (r->chip->bits ? r->chip->bits : BUS_BITS_MAX))
        return state_line(r, &r->map->data[index], channel, inverted);
    enum pin pin;
    if (!find_role(r, role, &pin))
        return false;
    r->map->stated |= PIN_BIT(pin);
    r->map->pins[pin] = (struct pin_source){0};
    return !ascii_compare(channel, "none") || state_line(r, &r->map->pins[pin], channel, inverted);
}

/* `item` ends at a comma. */
static bool is_auto(const char *item)
{
    item += strspn(item, " \t");
    if (ascii_compare_n(item, "auto", strlen("auto")) != 0)
        return false;
    item += strlen("auto");
    return strspn(item, " \t") == strcspn(item, ",");
}

bool pinmap_is_auto(const struct pinmap_options *options)
{
    for (unsigned i = 0; i < options->count; i++)
        for (const char *item = options->texts[i]; item; item = strchr(item, ','))
            if (is_auto(item += *item == ','))
                return true;
    return false;
}

static bool state_map(struct resolver *r, const char *text)
{
    char *copy = mem_strdup(text), *rest = NULL;
    bool ok = true;
    for (char *item = strtok_r(copy, ",", &rest); ok && item; item = strtok_r(NULL, ",", &rest)) {
        char *equals = strchr(item, '=');
        if (!equals) {
            ok = !*text_trim(item) || is_auto(item) ||
                 FAIL(r->err, "--map: '%s' is not ROLE=CHANNEL or auto", item);
            continue;
        }
        *equals = '\0';
        const char *role = text_trim(item);
        char *channel = text_trim(equals + 1);
        ok = state_role(r, role, channel);
        if (!ok)
            error_prefix(r->err, "--map %s=%s", role, channel);
    }
    free(copy);
    return ok;
}

static void place_if_free(struct pinmap *map, struct pin_source *source, struct capture_line line,
                          bool assumed)
{
    if (!source->connected && !is_taken(map, line))
        *source = (struct pin_source){.connected = true, .assumed = assumed, .line = line};
}

/* `names` is a space-separated list, or NULL. */
static bool place_by_name(struct resolver *r, enum pin pin, const char *names)
{
    while (names && *names && !pin_in(r->map->stated, pin) && !r->map->pins[pin].connected) {
        char name[32];
        const size_t length = strcspn(names, " ");
        snprintf(name, sizeof name, "%.*s", (int)length, names);
        names += length + strspn(names + length, " ");
        uint32_t signal;
        const enum lookup found = channel_find_signal(r->info, name, &signal, r->err);
        if (found == LOOKUP_BAD)
            return false;
        if (found == LOOKUP_FOUND && r->info->signals[signal].width == 1)
            place_if_free(r->map, &r->map->pins[pin], (struct capture_line){signal, 0}, false);
    }
    return true;
}

static bool place_bus_by_name(struct resolver *r)
{
    struct bus_lines bus;
    const unsigned bits = r->chip->bits;
    const enum lookup found = channel_find_bus(r->info, "D", &bus, r->err);
    if (found == LOOKUP_BAD)
        return false;
    const bool is_vector = found == LOOKUP_FOUND && r->info->signals[bus.lines[0].signal].width > 1;
    if (found == LOOKUP_FOUND && !is_vector) {
        /* Each line by its own name, so that a missing D0 does not shift the others. */
        bool any = false;
        for (unsigned i = 0; i < (bits ? bits : BUS_BITS_MAX); i++) {
            char range[24];
            snprintf(range, sizeof range, "D%u-%u", i, i);
            if (channel_find_bus(r->info, range, &bus, r->err) == LOOKUP_FOUND) {
                place_if_free(r->map, &r->map->data[i], bus.lines[0], false);
                any = true;
            }
        }
        if (any)
            return true;
    }
    if (!is_vector && !channel_only_vector(r->info, bits, &bus))
        return true;
    if (!bits && bus.count > BUS_BITS_MAX && !r->info->signals[bus.lines[0].signal].width_guessed)
        return true; /* which lines to drop is for the user to say */
    for (size_t i = 0; i < MIN(bus.count, bits ? bits : BUS_BITS_MAX); i++)
        place_if_free(r->map, &r->map->data[i], bus.lines[i], false);
    return true;
}

/* An analyser calls its channels D0, D1 and so on, whatever they are clipped to. */
static bool has_analyser_names(const struct resolver *r)
{
    for (size_t i = 0; i < r->info->signal_count; i++) {
        char name[16];
        snprintf(name, sizeof name, "D%u", r->info->signals[i].number);
        if (strcmp(name, r->info->signals[i].name) != 0)
            return false;
    }
    return r->chip->bits ? r->info->signal_count > r->chip->bits : !r->info->per_clock;
}

static bool place_by_names(struct resolver *r)
{
    for (enum pin pin = 0; pin < PIN_COUNT; pin++)
        if (!place_by_name(r, pin, r->chip->pin_names[pin]) ||
            !place_by_name(r, pin, common_names[pin]))
            return false;
    if (!r->stated_bus && !place_bus_by_name(r))
        return false;
    /* CLK is a bus's clock where there is a bus, and otherwise free to be a port's. */
    if (r->chip->any_bus && r->map->data[0].connected && !r->info->per_clock &&
        !place_by_name(r, PIN_CLOCK, "CLK CLOCK PCLK"))
        return false;
    /* An alias is only a guess, so one that is ambiguous is passed over. */
    for (enum pin pin = 0; pin < PIN_COUNT; pin++)
        (void)place_by_name(r, pin, r->chip->pin_aliases[pin]);
    return true;
}

static void place_raw_default(struct resolver *r)
{
    const unsigned bits = r->chip->bits ? r->chip->bits : RAW_DATA_BITS;
    for (uint32_t i = 0; !r->stated_bus && i < MIN(bits, r->info->signal_count); i++)
        place_if_free(r->map, &r->map->data[i], (struct capture_line){i, 0}, false);
    for (enum pin pin = PIN_CLOCK; pin <= PIN_MARK; pin++) {
        const struct capture_line line = {RAW_DATA_BITS + (uint32_t)pin, 0};
        if (!pin_in(r->map->stated, pin) && line.signal < r->info->signal_count)
            place_if_free(r->map, &r->map->pins[pin], line, true);
    }
}

static void give_position(const struct capture_info *info, struct pin_source *source,
                          unsigned *selected)
{
    if (source->connected)
        source->position =
            info->sample_bytes ? info->signals[source->line.signal].number : (*selected)++;
}

static bool resolve(struct resolver *r, const struct pinmap_options *options)
{
    struct pinmap *map = r->map;
    const struct capture_info *info = r->info;
    *map = (struct pinmap){0};
    for (unsigned i = 0; i < options->count; i++)
        if (!state_map(r, options->texts[i]))
            return false;
    if (info->unnamed && !r->given_only)
        place_raw_default(r);
    if (!info->unnamed && !(r->given_only && has_analyser_names(r)) && !place_by_names(r))
        return false;

    unsigned selected = 0;
    while (map->bits < BUS_BITS_MAX && map->data[map->bits].connected)
        map->bits++;
    for (unsigned i = 0; i < BUS_BITS_MAX; i++)
        give_position(info, &map->data[i], &selected);
    for (enum pin pin = 0; pin < PIN_COUNT; pin++) {
        give_position(info, &map->pins[pin], &selected);
        if (map->pins[pin].connected)
            map->connected |= PIN_BIT(pin);
    }
    map->per_clock =
        !map->pins[PIN_CLOCK].connected && (info->per_clock || pin_in(map->stated, PIN_CLOCK));
    return true;
}

bool pinmap_resolve(struct pinmap *map, const struct capture_info *info, const struct chip *chip,
                    const struct pinmap_options *options, struct error *err)
{
    return resolve(&(struct resolver){.map = map, .info = info, .chip = chip, .err = err}, options);
}

bool pinmap_resolve_given(struct pinmap *map, const struct capture_info *info,
                          const struct chip *chip, const struct pinmap_options *options,
                          struct error *err)
{
    struct resolver r = {.map = map, .info = info, .chip = chip, .given_only = true, .err = err};
    return resolve(&r, options);
}

void pinmap_widen_selection(struct pinmap *map, const struct capture_info *info)
{
    struct pin_source *sources[BUS_BITS_MAX + PIN_COUNT];
    unsigned room = CAPTURE_LINES_MAX;
    for (unsigned i = 0; i < COUNT_OF(sources); i++) {
        sources[i] = i < BUS_BITS_MAX ? &map->data[i] : &map->pins[i - BUS_BITS_MAX];
        room -= sources[i]->connected;
    }
    for (struct capture_line line = {0}; line.signal < info->signal_count; line.signal++) {
        for (line.bit = 0; line.bit < info->signals[line.signal].width; line.bit++) {
            const bool is_mapped = is_taken(map, line);
            if (!is_mapped && !room)
                continue;
            room -= !is_mapped;
            for (unsigned i = 0; i < COUNT_OF(sources) && !info->sample_bytes; i++)
                if (same_line(sources[i], line))
                    sources[i]->position = map->selected_count;
            map->selected[map->selected_count++] = line;
        }
    }
}

bool pinmap_require_bus(const struct pinmap *map, const struct capture_info *info,
                        const struct chip *chip, struct error *err)
{
    unsigned wanted = MAX(chip->bits, 1);
    for (unsigned i = 0; i < BUS_BITS_MAX; i++)
        if (map->data[i].connected)
            wanted = MAX(wanted, i + 1);
    if (map->bits == 0 && map->pins[PIN_SCK].connected)
        error_set(err, "no channel for D0: name the data lines with --map D=FIRST-LAST or D=NAME, "
                       "or read a capture of the port alone with adcscope regs");
    else if (map->bits == 0)
        error_set(err,
                  "no channel for D0: name the data lines with --map D=FIRST-LAST or D=NAME, which "
                  "`adcscope info` suggests%s",
                  chip->any_bus ? "" : " (--chip generic takes any width)");
    else if (map->bits < wanted)
        error_set(err,
                  "no channel for D%u: give it with --map D%u=CHANNEL, or for a narrower bus use "
                  "--chip generic --bits %u",
                  map->bits, map->bits, map->bits);
    else if (!map->per_clock && !map->pins[PIN_CLOCK].connected)
        error_set(err, "no channel for ADCLK: give it with --map ADCLK=CHANNEL, or --map "
                       "ADCLK=none if there is one sample per clock");
    else
        return true;
    channel_append_hint(info, NULL, err);
    return false;
}

bool pinmap_select(const struct pinmap *map, struct capture *capture, struct error *err)
{
    if (map->selected_count)
        return capture_select(capture, map->selected, map->selected_count, err);
    struct capture_line lines[BUS_BITS_MAX + PIN_COUNT];
    size_t count = 0;
    for (unsigned i = 0; i < BUS_BITS_MAX; i++)
        if (map->data[i].connected)
            lines[count++] = map->data[i].line;
    for (enum pin pin = 0; pin < PIN_COUNT; pin++)
        if (map->pins[pin].connected)
            lines[count++] = map->pins[pin].line;
    return capture_select(capture, lines, count, err);
}

void pinmap_append_source(const struct capture_info *info, const struct pin_source *source,
                          char *text, size_t text_bytes)
{
    const struct capture_signal *signal = &info->signals[source->line.signal];
    struct error unused;
    uint32_t found;
    const bool name_serves =
        !strpbrk(signal->name, ",=!") &&
        channel_find_signal(info, signal->name, &found, &unused) == LOOKUP_FOUND;
    text_append(text, text_bytes, "%s", source->inverted ? "!" : "");
    if (signal->width > 1)
        text_append(text, text_bytes, "%s[%d]", signal->name,
                    channel_index_of(signal, source->line.bit));
    else if (name_serves)
        text_append(text, text_bytes, "%s", signal->name);
    else
        text_append(text, text_bytes, "%u", signal->number);
}

/* Writes "D=..." if one slice or range names all the data lines. */
static bool describe_whole_bus(const struct pinmap *map, const struct capture_info *info,
                               char *text, size_t text_bytes)
{
    const struct pin_source *low = &map->data[0], *high = &map->data[map->bits - 1];
    const struct capture_signal *first = &info->signals[low->line.signal];
    char channel[512];
    if (first->width > 1)
        snprintf(channel, sizeof channel, "%s[%d:%d]", first->name,
                 channel_index_of(first, high->line.bit), channel_index_of(first, low->line.bit));
    else
        snprintf(channel, sizeof channel, "%s-%s", first->name,
                 info->signals[high->line.signal].name);
    struct bus_lines bus;
    struct error unused;
    if (channel_find_bus(info, channel, &bus, &unused) != LOOKUP_FOUND || bus.count != map->bits)
        return false;
    for (unsigned i = 0; i < map->bits; i++)
        if (!same_line(&map->data[i], bus.lines[i]) || map->data[i].inverted != low->inverted)
            return false;
    text_append(text, text_bytes, "D=%s%s", low->inverted ? "!" : "", channel);
    return true;
}

void pinmap_describe(const struct pinmap *map, const struct capture_info *info,
                     const struct chip *chip, char *text, size_t text_bytes)
{
    text[0] = '\0';
    if (map->bits && !describe_whole_bus(map, info, text, text_bytes)) {
        for (unsigned i = 0; i < map->bits; i++) {
            text_append(text, text_bytes, "%sD%u=", i ? "," : "", i);
            pinmap_append_source(info, &map->data[i], text, text_bytes);
        }
    }
    if (map->per_clock)
        text_append(text, text_bytes, "%sADCLK=none", text[0] ? "," : "");
    for (enum pin pin = 0; pin < PIN_COUNT; pin++) {
        if (!pin_in(map->connected, pin))
            continue;
        text_append(text, text_bytes, "%s%s=", text[0] ? "," : "", role_name(chip, pin));
        pinmap_append_source(info, &map->pins[pin], text, text_bytes);
    }
}
