/* Allocation. Where the input decides the size, use the mem_try_ calls, which fail with an error.
 * The others are for sizes that the code fixes or holds small, and never return NULL. */
#ifndef BASE_MEM_H
#define BASE_MEM_H

#include "base/error.h"

#include <stddef.h>

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))

enum { CACHE_LINE_BYTES = 64 };

/* Asks for memory that another core may have written last. Fetched one by one as they are needed,
 * its cache lines can take a quarter of a microsecond each. */
static inline void mem_prefetch(const void *memory, size_t bytes)
{
    for (size_t at = 0; at < bytes; at += CACHE_LINE_BYTES) {
#if defined(__x86_64__) /* the builtin would fetch it for reading only */
        __asm__("prefetchw %0" : : "m"(((const char *)memory)[at]));
#else
        __builtin_prefetch((const char *)memory + at, 1);
#endif
    }
}

/* The program defines this. It is called when an allocation that cannot report a failure fails. */
__attribute__((noreturn)) void mem_exhausted(void);

/* Everything below is released with free(). */
__attribute__((returns_nonnull, malloc)) void *mem_zeroed(size_t count, size_t item_bytes);
/* Uninitialised, and aligned to a cache line. */
__attribute__((returns_nonnull, malloc)) void *mem_aligned(size_t bytes);
__attribute__((returns_nonnull)) void *mem_resize(void *items, size_t count, size_t item_bytes);
__attribute__((returns_nonnull, malloc)) char *mem_strdup(const char *text);

/* Grows `items`, by doubling, until it has room for `needed` of them. */
__attribute__((returns_nonnull)) void *mem_reserve(void *items, size_t *capacity, size_t needed,
                                                   size_t item_bytes);

/* As the calls above, but NULL on failure; `items` and `*capacity` are then as they were. */
__attribute__((malloc)) void *mem_try_zeroed(size_t count, size_t item_bytes, struct error *err);
void *mem_try_resize(void *items, size_t count, size_t item_bytes, struct error *err);
void *mem_try_reserve(void *items, size_t *capacity, size_t needed, size_t item_bytes,
                      struct error *err);

#endif
