#include "capture/formats/vcd/codes.h"

#include "base/mem.h"

#include <stdlib.h>

enum { SHORT_CODES = UINT8_MAX + 1, SLOT_BITS_FIRST = 8 };

void vcd_codes_init(struct vcd_codes *codes)
{
    *codes = (struct vcd_codes){
        .items = mem_zeroed(SHORT_CODES, sizeof *codes->items),
        .count = SHORT_CODES,
        .capacity = SHORT_CODES,
        .slots = mem_zeroed((size_t)1 << SLOT_BITS_FIRST, sizeof *codes->slots),
        .slot_bits = SLOT_BITS_FIRST,
    };
}

void vcd_codes_free(struct vcd_codes *codes)
{
    free(codes->items);
    free(codes->slots);
}

/* Longer codes are told apart by 63 bits of FNV-1a. One with a control character gets key 0. */
uint64_t vcd_codes_key(const char *text, size_t length)
{
    uint64_t key = 0, hash = 0xCBF29CE484222325u;
    while (length-- > 0 && (uint8_t)text[length] > ' ') {
        key = key >> 8 * (VCD_KEY_BYTES - 1) ? UINT64_MAX : key << 8 | (uint8_t)text[length];
        hash = (hash ^ (uint8_t)text[length]) * 0x100000001B3u;
    }
    return length != SIZE_MAX ? 0 : key == UINT64_MAX ? hash | (uint64_t)1 << 63 : key;
}

/* Makes room for one more code of several characters. */
static bool grow(struct vcd_codes *codes, struct error *err)
{
    struct vcd_code *items =
        mem_try_reserve(codes->items, &codes->capacity, codes->count + 1, sizeof *items, err);
    if (!items)
        return false;
    codes->items = items;
    const size_t old_count = (size_t)1 << codes->slot_bits;
    if (2 * (codes->count - SHORT_CODES) < old_count)
        return true;
    struct vcd_slot *old = codes->slots, *slots = mem_try_zeroed(2 * old_count, sizeof *old, err);
    if (!slots)
        return false;
    codes->slots = slots;
    codes->slot_bits++;
    for (size_t i = 0; i < old_count; i++)
        if (old[i].key)
            *vcd_codes_slot(codes, old[i].key) = old[i];
    free(old);
    return true;
}

uint32_t vcd_codes_declare(struct vcd_codes *codes, uint64_t key, uint32_t width, struct error *err)
{
    uint32_t index = (uint32_t)key;
    if (key >= SHORT_CODES) {
        if (!grow(codes, err))
            return 0;
        struct vcd_slot *slot = vcd_codes_slot(codes, key);
        if (slot->key == 0) {
            *slot = (struct vcd_slot){key, (uint32_t)codes->count};
            codes->items[codes->count++] = (struct vcd_code){0};
        }
        index = slot->code;
    }
    struct vcd_code *code = &codes->items[index];
    code->width = MAX(code->width, width);
    code->role = VCD_PLAIN;
    return index;
}

void vcd_codes_connect(struct vcd_codes *codes, const struct vector_tap *taps, size_t count)
{
    uint8_t run_count = 0;
    for (size_t first = 0; first < count; first++) {
        struct vcd_code *code = &codes->items[taps[first].source];
        if (code->lines)
            continue;
        code->first_run = run_count;
        for (size_t line = first; line < count; line++) {
            if (taps[line].source != taps[first].source)
                continue;
            if (line > first && taps[line - 1].source == taps[line].source &&
                taps[line - 1].bit + 1 == taps[line].bit)
                codes->runs[run_count - 1].count++;
            else
                codes->runs[run_count++] = (struct vcd_run){taps[line].bit, (uint8_t)line, 1};
            code->lines |= (uint64_t)1 << line;
            code->low_lines |= (uint64_t)(taps[line].bit == 0) << line;
        }
        code->run_count = (uint8_t)(run_count - code->first_run);
    }
}
