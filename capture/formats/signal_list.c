#include "capture/formats/signal_list.h"

#include "base/mem.h"
#include "capture/io/encoding.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

bool signal_list_add(struct signal_list *list, struct capture_signal signal, struct error *err)
{
    const size_t length = strlen(signal.name);
    if (list->count == SIGNALS_MAX)
        return FAIL(err, "more than %d channels, the limit; save only those of the ADC",
                    SIGNALS_MAX);
    if (list->name_bytes + length > SIGNAL_NAMES_BYTES_MAX)
        return FAIL(err,
                    "the channels' names take more than %d MiB, the limit; save only the "
                    "channels of the ADC",
                    SIGNAL_NAMES_BYTES_MAX >> 20);
    struct capture_signal *items =
        mem_try_reserve(list->items, &list->capacity, list->count + 1, sizeof signal, err);
    if (!items)
        return false;
    list->items = items;
    list->name_bytes += length;
    if (!(signal.name = encoding_to_utf8(signal.name, length, err)))
        return false;
    items[list->count++] = signal;
    return true;
}

void signal_list_add_numbered(struct signal_list *list, unsigned count)
{
    for (unsigned i = 0; i < count; i++) {
        char name[16];
        snprintf(name, sizeof name, "%u", i);
        struct error ignored;
        if (!signal_list_add(list, (struct capture_signal){name, 1, .number = i}, &ignored))
            mem_exhausted();
    }
}

void signal_list_publish(const struct signal_list *list, struct capture_info *info)
{
    info->signals = list->items;
    info->signal_count = list->count;
}

void signal_list_free(struct signal_list *list)
{
    for (size_t i = 0; i < list->count; i++)
        free((char *)list->items[i].name);
    free(list->items);
    *list = (struct signal_list){0};
}
