#include "base/mem.h"

#include <stdlib.h>
#include <string.h>

static void *or_error(void *memory, size_t count, size_t item_bytes, struct error *err)
{
    if (!memory)
        error_set(err, "out of memory: %.0f bytes more are needed",
                  (double)count * (double)item_bytes);
    return memory;
}

void *mem_try_zeroed(size_t count, size_t item_bytes, struct error *err)
{
    return or_error(calloc(MAX(count, 1), item_bytes), count, item_bytes, err);
}

void *mem_try_resize(void *items, size_t count, size_t item_bytes, struct error *err)
{
    return or_error(reallocarray(items, MAX(count, 1), item_bytes), count, item_bytes, err);
}

void *mem_try_reserve(void *items, size_t *capacity, size_t needed, size_t item_bytes,
                      struct error *err)
{
    if (items && needed <= *capacity)
        return items;
    const size_t count = MAX(needed, MAX(*capacity * 2, 16));
    void *grown = mem_try_resize(items, count, item_bytes, err);
    if (grown)
        *capacity = count;
    return grown;
}

static void *checked(void *memory)
{
    if (!memory)
        mem_exhausted();
    return memory;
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
    return checked(reallocarray(items, MAX(count, 1), item_bytes));
}

char *mem_strdup(const char *text)
{
    return checked(strdup(text));
}

void *mem_reserve(void *items, size_t *capacity, size_t needed, size_t item_bytes)
{
    struct error ignored;
    return checked(mem_try_reserve(items, capacity, needed, item_bytes, &ignored));
}
