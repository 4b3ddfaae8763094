#include "base/mem.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

static void (*exhausted)(void);

void mem_on_exhaustion(void (*handler)(void))
{
    exhausted = handler;
}

static void *checked(void *memory)
{
    if (memory)
        return memory;
    if (exhausted)
        exhausted();
    abort();
}

void *mem_zeroed(size_t count, size_t item_bytes)
{
    return checked(calloc(MAX(count, 1), item_bytes));
}

void *mem_aligned(size_t bytes)
{
    const size_t lines = bytes / CACHE_LINE_BYTES + 1;
    return checked(aligned_alloc(CACHE_LINE_BYTES, lines * CACHE_LINE_BYTES));
}

void *mem_resize(void *items, size_t count, size_t item_bytes)
{
    if (count > SIZE_MAX / item_bytes)
        return checked(NULL);
    return checked(realloc(items, MAX(count, 1) * item_bytes));
}

char *mem_strdup(const char *text)
{
    return checked(strdup(text));
}

void *mem_reserve(void *items, size_t *capacity, size_t needed, size_t item_bytes)
{
    if (items && needed <= *capacity)
        return items;
    *capacity = MAX(needed, MAX(*capacity * 2, 16));
    return mem_resize(items, *capacity, item_bytes);
}
