/* A VCD's identifier codes, and which of the selected lines each one drives. */
#ifndef CAPTURE_FORMATS_VCD_CODES_H
#define CAPTURE_FORMATS_VCD_CODES_H

#include "capture/formats/vectors.h"

enum { VCD_KEY_BYTES = 7 }; /* a code up to this long is its own key, as a little-endian number */

enum vcd_role {
    VCD_UNDECLARED,
    VCD_PLAIN,
    VCD_WINDOW, /* an ILA's _WINDOW, which flips where a trigger window starts */
    VCD_GAP,    /* an ILA's _GAP, which is high where nothing was stored */
};

/* Neighbouring bits of a value that go to neighbouring lines. */
struct vcd_run {
    uint32_t bit;
    uint8_t line, count;
};

struct vcd_code {
    uint64_t lines;     /* all that it drives */
    uint64_t low_lines; /* those that its bit 0 drives */
    uint32_t width;
    uint8_t first_run, run_count;
    uint8_t role; /* enum vcd_role */
};

struct vcd_slot {
    uint64_t key; /* 0: free */
    uint32_t code;
};

struct vcd_codes {
    struct vcd_code *items; /* the first 256 stand for the codes of one character */
    size_t count, capacity;
    struct vcd_slot *slots;
    unsigned slot_bits;
    struct vcd_run runs[CAPTURE_LINES_MAX];
};

void vcd_codes_init(struct vcd_codes *codes);
void vcd_codes_free(struct vcd_codes *codes);

uint64_t vcd_codes_key(const char *text, size_t length);

/* Returns the code's index, or 0 on failure. */
uint32_t vcd_codes_declare(struct vcd_codes *codes, uint64_t key, uint32_t width,
                           struct error *err);

/* `taps[i]`, whose source is a code's index, drives line i. */
void vcd_codes_connect(struct vcd_codes *codes, const struct vector_tap *taps, size_t count);

static inline struct vcd_slot *vcd_codes_slot(const struct vcd_codes *codes, uint64_t key)
{
    size_t at = key * 0x9E3779B97F4A7C15u >> (64 - codes->slot_bits);
    while (codes->slots[at].key != key && codes->slots[at].key != 0)
        at = (at + 1) & (((size_t)1 << codes->slot_bits) - 1);
    return &codes->slots[at];
}

/* An unknown key gives item 0, which is never declared. */
static inline const struct vcd_code *vcd_codes_find(const struct vcd_codes *codes, uint64_t key)
{
    return &codes->items[key <= UINT8_MAX ? key : vcd_codes_slot(codes, key)->code];
}

#endif
