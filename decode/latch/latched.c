#include "decode/latch/latched.h"

#include "decode/kernels/kernels.h"

#include <stdlib.h>

static void free_rows(struct latched *latched)
{
    if (latched->own_words) {
        free(latched->own_words - ROWS_HISTORY);
        free(latched->codes - ROWS_HISTORY);
    }
}

void latched_reset(struct latched *latched, size_t rows)
{
    if (!latched->own_words || rows > latched->capacity) {
        free_rows(latched);
        const size_t bytes = (ROWS_HISTORY + rows + 2 * KERNEL_SLACK) * sizeof(uint16_t);
        latched->own_words = (uint16_t *)mem_aligned(bytes) + ROWS_HISTORY;
        latched->codes = (uint16_t *)mem_aligned(bytes) + ROWS_HISTORY;
        latched->capacity = rows;
    }
    latched->words = latched->own_words;
    latched->count = latched->event_count = latched->fault_count = latched->span_count = 0;
    latched->times = (struct row_times){0};
}

void latched_free(struct latched *latched)
{
    free_rows(latched);
    free(latched->events);
    free(latched->faults);
    free(latched->spans);
    free(latched->edges);
    *latched = (struct latched){0};
}

void latched_add_fault(struct latched *latched, size_t index, enum fault_kind kind, int64_t tick,
                       int64_t ticks)
{
    latched->faults = mem_reserve(latched->faults, &latched->fault_capacity,
                                  latched->fault_count + 1, sizeof *latched->faults);
    latched->faults[latched->fault_count++] =
        (struct row_fault){(uint32_t)index, kind, tick, ticks};
}

static void marked_ticks(const struct row_times *times, size_t index, size_t count, int64_t *ticks)
{
    size_t group = 0;
    for (size_t left = times->groups; left > 1; left -= left / 2)
        group += times->before[group + left / 2] <= index ? left / 2 : 0;
    uint64_t marks = times->mask[group];
    for (size_t passed = times->before[group]; passed < index; passed++)
        marks &= marks - 1;
    for (size_t i = 0; i < count; i++, marks &= marks - 1) {
        while (!marks)
            marks = times->mask[++group];
        ticks[i] = times->first_tick + (int64_t)group * GROUP_SAMPLES + __builtin_ctzll(marks);
    }
}

static void fill_ticks(const struct row_times *times, size_t index, size_t count, int64_t *ticks)
{
    index += times->base;
    if (times->mask && count) {
        marked_ticks(times, index, count, ticks);
        return;
    }
    for (size_t i = 0; i < count; i++)
        ticks[i] = times->ticks
                       ? times->ticks[index + i]
                       : times->first_tick + (int64_t)((double)(index + i) * times->step_ticks);
}

int64_t row_times_tick(const struct row_times *times, size_t index)
{
    int64_t tick;
    fill_ticks(times, index, 1, &tick);
    return tick;
}

int64_t rows_tick(const struct rows *rows, size_t index)
{
    return index < rows->count ? row_times_tick(rows->times, index) : rows->start_tick;
}

void rows_ticks(const struct rows *rows, size_t index, size_t count, int64_t *ticks)
{
    fill_ticks(rows->times, index, count, ticks);
}
