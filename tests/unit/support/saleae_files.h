/* Builds Saleae's two binary forms field by field. */
#ifndef TESTS_UNIT_SUPPORT_SALEAE_FILES_H
#define TESTS_UNIT_SUPPORT_SALEAE_FILES_H

#include "tests/unit/support/packing.h"

#include <endian.h>
#include <string.h>

static inline void put_number(struct packed *file, uint64_t value, size_t bytes)
{
    value = htole64(value);
    packed_append(file, &value, bytes);
}

static inline void put_double(struct packed *file, double value)
{
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    put_number(file, bits, sizeof bits);
}

static inline struct packed saleae_start(uint32_t version, uint32_t type)
{
    struct packed file = {0};
    packed_append(&file, "<SALEAE>", 8);
    put_number(&file, version, 4);
    put_number(&file, type, 4);
    return file;
}

/* `times_s` has the beginning, the toggles and the end. Version 0 has no rate: give 0. */
static inline void export_chunk(struct packed *file, bool level, double rate_hz,
                                const double *times_s, size_t count)
{
    put_number(file, level, 4);
    if (rate_hz > 0)
        put_double(file, rate_hz);
    put_double(file, times_s[0]);
    put_double(file, times_s[count - 1]);
    put_number(file, count - 2, 8);
    for (size_t i = 1; i + 1 < count; i++)
        put_double(file, times_s[i]);
}

static inline struct packed session_start(uint32_t version, uint64_t chunks)
{
    struct packed file = saleae_start(version, 100);
    put_number(&file, 1, 1);
    put_double(&file, 8e6);
    put_number(&file, 0, 8);
    put_double(&file, 0);
    put_number(&file, 0, 2);
    put_number(&file, chunks, 8);
    return file;
}

static inline void session_chunk(struct packed *file, uint32_t version, uint64_t first,
                                 uint64_t end, bool level, const char *runs, size_t run_bytes)
{
    put_number(file, first, 8);
    put_number(file, end, 8);
    const uint64_t first_version[] = {end - first, 8000000, 1};
    for (size_t i = 0; version == 1 && i < 3; i++)
        put_number(file, first_version[i], 8);
    if (version != 1)
        put_number(file, level, 2);
    put_number(file, run_bytes, 8);
    packed_append(file, runs, run_bytes);
    const uint64_t index[] = {1, 0, 0, level};
    for (size_t i = 0; version == 1 && i < 4; i++)
        put_number(file, index[i], i < 3 ? 8 : 4);
}

#endif
