/* Allocation that does not return failure. Callers bound every size that input can influence. */
#ifndef BASE_MEM_H
#define BASE_MEM_H

#include <stddef.h>

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))

/* `handler` is called when memory runs out and must not return. Without one, abort() is. */
void mem_on_exhaustion(void (*handler)(void));

/* Everything below is released with free(). */
__attribute__((returns_nonnull, malloc)) void *mem_zeroed(size_t count, size_t item_bytes);
/* Uninitialised, and aligned to a cache line. */
__attribute__((returns_nonnull, malloc)) void *mem_aligned(size_t bytes);
__attribute__((returns_nonnull)) void *mem_resize(void *items, size_t count, size_t item_bytes);
__attribute__((returns_nonnull, malloc)) char *mem_strdup(const char *text);

/* Grows `items`, by doubling, until it has room for `needed` of them. */
__attribute__((returns_nonnull)) void *mem_reserve(void *items, size_t *capacity, size_t needed,
                                                   size_t item_bytes);

#endif
