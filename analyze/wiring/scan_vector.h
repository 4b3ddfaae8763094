/* One text of the scans for every CPU level: define SCAN_BYTES, SCAN_TARGET, SCAN_NAME and
 * SCAN_ANY, then include this. A vector loop finds the group of rows, and plain C the row within
 * it. */

#define VECTOR SCAN_NAME(vector)
#define VECTOR_ROWS (SCAN_BYTES / sizeof(uint16_t))
typedef uint16_t VECTOR __attribute__((vector_size(SCAN_BYTES), aligned(2), may_alias));

SCAN_TARGET static inline bool SCAN_NAME(any)(const VECTOR *marks, uint16_t bits)
{
    const VECTOR kept = *marks & bits;
    return SCAN_ANY(kept);
}

SCAN_TARGET static inline bool SCAN_NAME(has_spike)(const uint16_t *codes, size_t count,
                                                    uint16_t height)
{
    const uint16_t band = (uint16_t)(2 * height);
    VECTOR peaks = {0}, dips = {0};
#pragma GCC unroll 8
    for (size_t i = 0; i < count; i += VECTOR_ROWS) {
        const uint16_t *at = codes + i;
        const VECTOR below = height - *(const VECTOR *)at;
        const VECTOR before = below + *(const VECTOR *)(at - 2);
        const VECTOR after = below + *(const VECTOR *)(at + 2);
        peaks |= before & after;
        dips |= (band - before) & (band - after);
    }
    const VECTOR signs = peaks | dips;
    return SCAN_NAME(any)(&signs, SIGN);
}

SCAN_TARGET static size_t SCAN_NAME(find_spike)(const uint16_t *codes, size_t count,
                                                uint16_t height)
{
    size_t first = 0;
    /* After one vector, the groups can start on a vector's boundary. */
    if (count >= VECTOR_ROWS && !SCAN_NAME(has_spike)(codes, VECTOR_ROWS, height))
        first = VECTOR_ROWS - (uintptr_t)codes % SCAN_BYTES / sizeof *codes;
    while (first + GROUP_ROWS <= count && !SCAN_NAME(has_spike)(codes + first, GROUP_ROWS, height))
        first += GROUP_ROWS;
    while (first + VECTOR_ROWS <= count &&
           !SCAN_NAME(has_spike)(codes + first, VECTOR_ROWS, height))
        first += VECTOR_ROWS;
    return first + find_spike(codes + first, count - first, height);
}

SCAN_TARGET static size_t SCAN_NAME(find_last_other)(const uint16_t *words, size_t count,
                                                     uint16_t word, uint16_t lines)
{
    for (; count >= GROUP_ROWS; count -= GROUP_ROWS) {
        VECTOR moved = {0};
#pragma GCC unroll 8
        for (size_t i = 0; i < GROUP_ROWS; i += VECTOR_ROWS)
            moved |= *(const VECTOR *)(words + count - GROUP_ROWS + i) ^ word;
        if (SCAN_NAME(any)(&moved, lines))
            break;
    }
    return find_last_other(words, count, word, lines);
}

#undef VECTOR
#undef VECTOR_ROWS
#undef SCAN_ANY
#undef SCAN_BYTES
#undef SCAN_NAME
#undef SCAN_TARGET
