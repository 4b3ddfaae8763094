/* Runs the compiled steps over rows, eight bytes at a time. Each scanner returns the end of its
 * cell, or NULL for what it leaves to the general parser. None passes a line end. */
#include "capture/formats/csv/fast_row_steps.h"

#include "capture/formats/digits.h"

/* Bit i is the low bit of byte i. */
static inline size_t gather_low_bits(uint64_t word)
{
    return (word & EACH_BYTE(1)) * UINT64_C(0x0102040810204080) >> 56;
}

/* Appends up to eight digits to `*value`, and returns how many. */
static inline size_t add_digits(const char *at, uint64_t *value)
{
    const uint64_t digits = digits_load(at) ^ EACH_BYTE('0');
    const unsigned count = digits_decimal_run(digits);
    if (count == 0)
        return 0;
    *value =
        *value * powers_of_ten[count] + digits_decimal_value(digits_right_aligned(digits, count));
    return count;
}

/* The value wraps if there are more than DECIMAL_DIGITS_MAX digits. */
static inline const char *scan_run(const char *at, uint64_t *value)
{
    size_t count;
    do {
        count = add_digits(at, value);
        at += count;
    } while (count == 8 && (unsigned char)(*at - '0') < 10);
    return at;
}

static inline const char *scan_whole(const char *at, uint64_t *value)
{
    *value = 0;
    const char *end = scan_run(at, value);
    return end > at && end - at < DECIMAL_DIGITS_MAX ? end : NULL;
}

static inline const char *scan_exponent(const char *at, int *exponent)
{
    const bool negative = at[1] == '-';
    const char *digits = at + 1 + (negative || at[1] == '+');
    uint64_t value = 0;
    const size_t count = add_digits(digits, &value);
    *exponent += negative ? -(int)value : (int)value;
    return count && count <= 3 ? digits + count : NULL;
}

static inline const char *scan_time(const struct fast_row *fast, const char *at, int64_t *stamp)
{
    struct decimal number = {.negative = *at == '-'};
    const char *start = at + number.negative;
    /* Most captures last under ten seconds. */
    const bool one_digit = start[1] == fast->decimal_mark && (unsigned char)(*start - '0') < 10;
    number.digits = one_digit ? (uint64_t)(*start - '0') : 0;
    at = one_digit ? start + 1 : scan_run(start, &number.digits);
    if (at == start)
        return NULL;
    if (*at == fast->decimal_mark) {
        const char *fraction = at + 1;
        at = scan_run(fraction, &number.digits);
        number.exponent = (int)(fraction - at);
        start++;
    }
    if (at - start > DECIMAL_DIGITS_MAX ||
        ((*at | 0x20) == 'e' && !(at = scan_exponent(at, &number.exponent))))
        return NULL;
    const unsigned shift = (unsigned)(number.exponent + fast->stamps.shift);
    uint64_t magnitude;
    if (shift > DECIMAL_DIGITS_MAX || fast->stamps.epoch_s ||
        __builtin_mul_overflow(number.digits, powers_of_ten[shift], &magnitude) ||
        magnitude >= STAMP_MAX)
        return stamp_from(&fast->stamps, number, stamp) ? at : NULL;
    *stamp = number.negative ? -(int64_t)magnitude : (int64_t)magnitude;
    return at;
}

/* The top bit of each byte that lies from `low` to `high`. Exact up to the first byte that is not
 * ASCII, which is itself outside. */
static inline uint64_t bytes_within(uint64_t word, uint8_t low, uint8_t high)
{
    return (word + EACH_BYTE(0x80u - low)) & ~(word + EACH_BYTE(0x7Fu - high)) & ~word &
           EACH_BYTE(0x80);
}

static inline const char *scan_hex(const char *at, uint64_t *value)
{
    *value = 0;
    for (size_t total = 0; total < 16; total += 8) {
        uint64_t word = digits_load(at);
        const uint64_t letters = bytes_within(word | EACH_BYTE(0x20), 'a', 'f');
        const uint64_t others = (bytes_within(word, '0', '9') | letters) ^ EACH_BYTE(0x80);
        const size_t count = digits_before(others);
        if (count == 0)
            return total ? at : NULL;
        word = ((word & EACH_BYTE(0x0F)) + (letters >> 7) * 9) << (64 - 8 * count);
        word = (word << 4 | word >> 8) & UINT64_C(0x00FF00FF00FF00FF);
        word = (word << 8 | word >> 16) & UINT64_C(0x0000FFFF0000FFFF);
        *value = *value << 4 * count | (uint32_t)(word << 16 | word >> 32);
        at += count;
        if (count < 8)
            break;
    }
    return at;
}

static inline const char *scan_binary(const char *at, uint64_t *value)
{
    *value = 0;
    for (size_t total = 0; total < 64; total += 8) {
        const uint64_t word = digits_load(at) ^ EACH_BYTE('0');
        const uint64_t others = word & EACH_BYTE(0xFE);
        const size_t count = digits_before(others);
        if (count == 0)
            return total ? at : NULL;
        *value = *value << count | gather_low_bits(__builtin_bswap64(word)) >> (8 - count);
        at += count;
        if (count < 8)
            break;
    }
    return at;
}

static inline const char *scan_skipped(const struct fast_row *fast, const char *at)
{
    const char *start = at;
    /* sigrok's mark between acquisitions is no row, whatever follows it. */
    if ((*at | 0x20) == 'f' && cell_starts((struct cell){at, STEP_BYTES}, "FRAME-"))
        return NULL;
    while (fast->in_cell[(uint8_t)*at])
        at++;
    return at > start ? at : NULL;
}

static const char *scan_any_value(const struct fast_row *fast, const struct fast_step *step,
                                  const char *at, uint64_t *bits)
{
    const char *end = scan_skipped(fast, at);
    struct cell_value value;
    if (!end ||
        value_parse((struct cell){at, (size_t)(end - at)}, step->radix, 0, &value) != VALUE_READ ||
        value.unknown || value.negative || value.width > 64)
        return NULL;
    *bits = value.bits;
    return end;
}

static inline const char *scan_value(const struct fast_row *fast, const struct fast_step *step,
                                     const char *at, struct table_row *row)
{
    uint64_t bits = 0;
    uint64_t limit = step->limit;
    const bool negative = step->cell == STEP_DECIMAL && *at == '-';
    if (step->cell == STEP_HEX) {
        at = scan_hex(at, &bits);
    } else if (step->cell == STEP_DECIMAL) {
        at = scan_whole(at + negative, &bits);
        limit = negative ? step->negative_limit : limit;
    } else if (step->cell == STEP_PREFIXED_HEX) {
        const size_t prefix = *at == 'h' ? 1 : at[0] == '0' && (at[1] | 0x20) == 'x' ? 2 : 0;
        at = prefix ? scan_hex(at + prefix, &bits) : NULL;
    } else if (step->cell == STEP_BINARY) {
        at = scan_binary(at, &bits);
    } else {
        at = scan_any_value(fast, step, at, &bits);
    }
    row->levels |= field_spread(step->field, negative ? -bits : bits);
    return bits <= limit ? at : NULL;
}

static inline const char *scan_cell(const struct fast_row *fast, const struct fast_step *step,
                                    const char *at, struct table_row *row)
{
    while (*at == ' ')
        at++;
    if (step->field)
        return scan_value(fast, step, at, row);
    if (step->cell == STEP_TIME)
        return scan_time(fast, at, &row->stamp);
    if (step->cell == STEP_SKIP)
        return scan_skipped(fast, at);
    uint64_t count;
    at = scan_whole(at, &count);
    *(step->cell == STEP_COUNT ? &row->stamp : &row->window) = (int64_t)count;
    return at;
}

size_t fast_row_parse(const struct fast_row *fast, const char **text, const char *end,
                      struct table_row *rows, size_t capacity)
{
    const struct fast_step *const steps_end = fast->steps + fast->step_count;
    const char *row_start = *text;
    size_t count = 0;
    for (; count < capacity && row_start < end; count++) {
        struct table_row *row = &rows[count];
        *row = (struct table_row){0};
        const char *at = row_start;
        uint64_t levels = 0;
        for (const struct fast_step *step = fast->steps; step < steps_end; step++) {
            if (step->cell != STEP_NO_CELL && !(at = scan_cell(fast, step, at, row)))
                break;
            const uint64_t word = digits_load(at);
            if ((word & step->mask) != step->pattern) {
                at = NULL;
                break;
            }
            if (step->lines)
                levels |= step->lines[gather_low_bits(word)];
            at += step->bytes;
        }
        if (!at)
            break;
        row->levels |= levels;
        row_start = at;
    }
    *text = row_start;
    return count;
}
