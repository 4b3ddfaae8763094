#include "lib/bus_choice.h"

#include "base/ascii.h"
#include "base/mem.h"
#include "base/text.h"
#include "decode/pinmap/channel_names.h"

#include <string.h>

enum {
    BUS_NAME_BYTES = 128,
    BUSES_LISTED_MAX = 4,
    BUS_LINES_MIN = 8, /* a narrower vector beside a converter's bus is a state or a counter */
    BUS_SEARCH_SIGNALS_MAX = 4096, /* to gather single lines into a bus takes a pass over all */
};

static bool states_bus(const struct pinmap_options *map)
{
    for (unsigned i = 0; i < map->count; i++) {
        for (const char *role = map->texts[i]; role; role = strchr(role, ',')) {
            role += strspn(role, ", \t");
            if (ascii_upper(*role) == 'D' && role[1 + strspn(role + 1, "0123456789 \t")] == '=')
                return true;
        }
    }
    return false;
}

/* The name that --map D= takes for the bus that starts at this signal, and that bus's width. */
static size_t name_bus(const struct capture_info *info, size_t signal, char name[BUS_NAME_BYTES])
{
    snprintf(name, BUS_NAME_BYTES, "%s", info->signals[signal].name);
    if (info->signals[signal].width > 1)
        return info->signals[signal].width;
    char *zero = strrchr(name, '0');
    if (!zero || zero == name || strspn(zero - 1, "0123456789") > 1 || zero[1 + (zero[1] == ']')])
        return 1;
    zero[zero[-1] == '[' ? -1 : 0] = '\0';
    struct bus_lines bus;
    return info->signal_count <= BUS_SEARCH_SIGNALS_MAX &&
                   channel_find_bus(info, name, &bus, &(struct error){""}) == LOOKUP_FOUND
               ? bus.count
               : 1;
}

static const char *last_name(const char *name)
{
    const char *dot = strrchr(name, '.');
    return dot ? dot + 1 : name;
}

bool bus_choice_is_open(const struct stream_params *params, struct error *warning)
{
    const struct capture_info *info = params->info;
    if (info->unnamed || states_bus(&params->options->map))
        return false;
    char taken[BUS_NAME_BYTES], others[BUSES_LISTED_MAX + 1][BUS_NAME_BYTES];
    name_bus(info, params->map.data[0].line.signal, taken);
    size_t count = 0;
    for (size_t i = 0; i < info->signal_count && count <= BUSES_LISTED_MAX; i++) {
        const size_t width = name_bus(info, i, others[count]);
        /* A simulation shows one net in every scope that it passes through. */
        bool is_new = width >= MIN(params->map.bits, BUS_LINES_MIN) && width > 1 &&
                      width <= BUS_BITS_MAX &&
                      strcmp(last_name(others[count]), last_name(taken)) != 0;
        for (size_t k = 0; is_new && k < count; k++)
            is_new = strcmp(last_name(others[count]), last_name(others[k])) != 0;
        count += is_new;
    }
    if (!count)
        return false;
    error_set(warning, "the file holds several buses, and %s was taken, not ", taken);
    for (size_t i = 0; i < MIN(count, BUSES_LISTED_MAX); i++)
        text_append(warning->text, sizeof warning->text, "%s%s",
                    !i              ? ""
                    : i + 1 < count ? ", "
                                    : " or ",
                    others[i]);
    text_append(
        warning->text, sizeof warning->text,
        "%s; choose with --map D=NAME, or hold one to the other with --reference-map D=NAME",
        count > BUSES_LISTED_MAX ? " or others" : "");
    return true;
}
