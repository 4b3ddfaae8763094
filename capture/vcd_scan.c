/* Works on eight characters at a time in ordinary registers, so it is the same on every processor.
 * The helpers return where the next statement starts, or NULL to leave this one alone. */
#include "capture/vcd_scan.h"

#include <endian.h>
#include <string.h>

#define EACH_BYTE(value) (0x0101010101010101u * (value))

/* No statement that is taken here reads further: 'b', 64 digits, a space, a code, a word's rest. */
enum { REACH_BYTES = 96 };

static inline uint64_t load(const uint8_t *at)
{
    uint64_t word;
    memcpy(&word, at, sizeof word);
    return le64toh(word);
}

/* How many bytes come before the first one that is not zero. */
static inline unsigned leading_run(uint64_t stops)
{
    return stops ? (unsigned)__builtin_ctzll(stops) / 8 : 8;
}

/* Keeps the first `count` bytes, 0 to 8, and moves them to the word's end. */
static inline uint64_t right_aligned(uint64_t word, unsigned count)
{
    return word << (32 - 4 * count) << (32 - 4 * count);
}

static inline unsigned decimal_run(uint64_t digits)
{
    return leading_run((digits | (digits + EACH_BYTE(0x76))) & EACH_BYTE(0x80));
}

static inline uint64_t decimal_value(uint64_t digits)
{
    digits = (digits * (10 << 8 | 1)) >> 8 & 0x00FF00FF00FF00FF;
    digits = (digits * (100 << 16 | 1)) >> 16 & 0x0000FFFF0000FFFF;
    return (digits * ((uint64_t)10000 << 32 | 1)) >> 32;
}

static inline const uint8_t *scan_time(const uint8_t *at, int64_t *tick)
{
    static const uint32_t scales[] = {1,      10,      100,      1000,     10000,
                                      100000, 1000000, 10000000, 100000000};
    uint64_t digits = load(at) ^ EACH_BYTE('0');
    unsigned count = decimal_run(digits);
    if (count == 0)
        return NULL;
    uint64_t value;
    if (count < 8) {
        value = decimal_value(right_aligned(digits, count));
    } else {
        value = decimal_value(digits);
        digits = load(at += 8) ^ EACH_BYTE('0');
        count = decimal_run(digits);
        value = value * scales[count] + decimal_value(right_aligned(digits, count));
    }
    *tick = (int64_t)value;
    return at[count] == '\n' || vcd_is_space(at[count]) ? at + count + 1 : NULL;
}

static inline const uint8_t *scan_code(const uint8_t *at, const struct vcd_codes *codes,
                                       const struct vcd_code **code)
{
    if (at[1] == '\n' || at[1] == ' ') {
        *code = &codes->items[at[0]];
        return (*code)->role == VCD_PLAIN ? at + 2 : NULL;
    }
    const uint64_t word = load(at);
    const unsigned count = leading_run((word - EACH_BYTE(' ' + 1)) & ~word & EACH_BYTE(0x80));
    if (count > VCD_KEY_BYTES || !vcd_is_space(at[count]))
        return NULL;
    *code = vcd_codes_find(codes, word & (((uint64_t)1 << 8 * count) - 1));
    return (*code)->role == VCD_PLAIN ? at + count + 1 : NULL;
}

static inline const uint8_t *scan_vector(const uint8_t *at, const struct vcd_codes *codes,
                                         struct capture_change *now)
{
    uint64_t value = 0;
    unsigned length = 0, count;
    do {
        const uint64_t digits = load(at + length) ^ EACH_BYTE('0');
        count = leading_run(digits & EACH_BYTE(0xFE));
        value = value << count | right_aligned(digits, count) * 0x8040201008040201u >> 56;
        length += count;
    } while (count == 8 && length < 64);

    const struct vcd_code *code;
    if (length == 0 || at[length] != ' ' || !(at = scan_code(at + length + 1, codes, &code)) ||
        length > code->width)
        return NULL;
    uint64_t levels = 0;
    const struct vcd_run *run = &codes->runs[code->first_run];
    for (unsigned i = code->run_count; i > 0; i--, run++)
        if (run->bit < 64)
            levels |= (value >> run->bit & UINT64_MAX >> (64 - run->count)) << run->line;
    now->levels = (now->levels & ~code->lines) | levels;
    now->unknown &= ~code->lines;
    return at;
}

void vcd_scan(struct vcd_lexer *lexer, const struct vcd_codes *codes, struct vcd_state *state,
              struct capture_block *block)
{
    if (lexer->count - lexer->at <= REACH_BYTES)
        return;
    const uint8_t *at = lexer->bytes + lexer->at, *next;
    const uint8_t *const end = lexer->bytes + lexer->count - REACH_BYTES;
    struct capture_change *const changes = block->storage;
    struct capture_change *const full = changes + block->storage_bytes / sizeof *changes;
    struct capture_change *out = changes + block->count;
    struct vcd_state local = *state;

    for (; at < end; at = next) {
        const uint8_t first = *at;
        if ((first | 1) == '1') {
            const struct vcd_code *code;
            if (!(next = scan_code(at + 1, codes, &code)))
                break;
            local.now.levels &= ~code->lines;
            local.now.levels |= code->low_lines & -(uint64_t)(first & 1);
            local.now.unknown &= ~code->lines;
            local.has_values = true;
        } else if (first == '#') {
            int64_t tick;
            if (!(next = scan_time(at + 1, &tick)) || tick <= local.now.tick || out == full)
                break;
            *out = local.now;
            out +=
                (local.now.levels != local.sent.levels) | (local.now.unknown != local.sent.unknown);
            local.sent = local.now;
            local.now.tick = tick;
            local.has_values = false;
        } else if (first == 'b') {
            if (!(next = scan_vector(at + 1, codes, &local.now)))
                break;
            local.has_values = true;
        } else if (vcd_is_space(first)) {
            next = at + 1;
        } else {
            break;
        }
    }
    *state = local;
    block->count = (size_t)(out - changes);
    lexer->at = (size_t)(at - lexer->bytes);
}
