/* Works on eight characters at a time in ordinary registers, so it is the same on every processor.
 * The helpers return where the next statement starts, or NULL to leave this one alone. */
#include "capture/formats/vcd/scan.h"

#include "capture/formats/digits.h"

/* No statement that is taken here reads further: 'b', 64 digits, a space, a code, a word's rest. */
enum { REACH_BYTES = 96 };

static inline const uint8_t *scan_time(const uint8_t *at, int64_t *tick)
{
    static const uint32_t scales[] = {1,      10,      100,      1000,     10000,
                                      100000, 1000000, 10000000, 100000000};
    uint64_t digits = digits_load(at) ^ EACH_BYTE('0');
    unsigned count = digits_decimal_run(digits);
    if (count == 0)
        return NULL;
    uint64_t value;
    if (count < 8) {
        value = digits_decimal_value(digits_right_aligned(digits, count));
    } else {
        value = digits_decimal_value(digits);
        digits = digits_load(at += 8) ^ EACH_BYTE('0');
        count = digits_decimal_run(digits);
        value = value * scales[count] + digits_decimal_value(digits_right_aligned(digits, count));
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
    const uint64_t word = digits_load(at);
    const unsigned count = digits_before((word - EACH_BYTE(' ' + 1)) & ~word & EACH_BYTE(0x80));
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
        const uint64_t digits = digits_load(at + length) ^ EACH_BYTE('0');
        count = digits_before(digits & EACH_BYTE(0xFE));
        value = value << count | digits_right_aligned(digits, count) * 0x8040201008040201u >> 56;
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
