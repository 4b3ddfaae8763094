#include "capture/formats/signal_list.h"

#include "base/mem.h"
#include "capture/io/encoding.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void append(struct signal_list *list, struct capture_signal signal)
{
    const size_t length = strlen(signal.name);
    signal.name = encoding_name_to_utf8(signal.name, length);
    list->name_bytes += length;
    list->items = mem_reserve(list->items, &list->capacity, list->count + 1, sizeof signal);
    list->items[list->count++] = signal;
}

bool signal_list_add(struct signal_list *list, struct capture_signal signal, struct error *err)
{
    if (list->count == SIGNALS_MAX)
        return FAIL(err, "more than %d channels, the limit; save only those of the ADC",
                    SIGNALS_MAX);
    if (list->name_bytes + strlen(signal.name) > SIGNAL_NAMES_BYTES_MAX)
        return FAIL(err,
                    "the channels' names take more than %d MiB, the limit; save only the "
                    "channels of the ADC",
                    SIGNAL_NAMES_BYTES_MAX >> 20);
    append(list, signal);
    return true;
}

void signal_list_add_numbered(struct signal_list *list, unsigned count)
{
    for (unsigned i = 0; i < count; i++) {
        char name[16];
        snprintf(name, sizeof name, "%u", i);
        append(list, (struct capture_signal){.name = name, .width = 1, .number = i});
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
