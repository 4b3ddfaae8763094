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

static void double_slots(struct vcd_codes *codes)
{
    struct vcd_slot *old = codes->slots;
    const size_t old_count = (size_t)1 << codes->slot_bits++;
    codes->slots = mem_zeroed(2 * old_count, sizeof *old);
    for (size_t i = 0; i < old_count; i++)
        if (old[i].key)
            *vcd_codes_slot(codes, old[i].key) = old[i];
    free(old);
}

static uint32_t long_code(struct vcd_codes *codes, uint64_t key)
{
    if (2 * (codes->count - SHORT_CODES) >= (size_t)1 << codes->slot_bits)
        double_slots(codes);
    struct vcd_slot *slot = vcd_codes_slot(codes, key);
    if (slot->key == 0) {
        *slot = (struct vcd_slot){key, (uint32_t)codes->count};
        codes->items =
            mem_reserve(codes->items, &codes->capacity, codes->count + 1, sizeof *codes->items);
        codes->items[codes->count++] = (struct vcd_code){0};
    }
    return slot->code;
}

uint32_t vcd_codes_declare(struct vcd_codes *codes, uint64_t key, uint32_t width)
{
    const uint32_t index = key < SHORT_CODES ? (uint32_t)key : long_code(codes, key);
    struct vcd_code *code = &codes->items[index];
    code->width = MAX(code->width, width);
    code->role = VCD_PLAIN;
    return index;
}

void vcd_codes_connect(struct vcd_codes *codes, const struct vcd_tap *taps, size_t count)
{
    uint8_t run_count = 0;
    for (size_t first = 0; first < count; first++) {
        struct vcd_code *code = &codes->items[taps[first].code];
        if (code->lines)
            continue;
        code->first_run = run_count;
        for (size_t line = first; line < count; line++) {
            if (taps[line].code != taps[first].code)
                continue;
            if (line > first && taps[line - 1].code == taps[line].code &&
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
