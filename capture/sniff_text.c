/* Tells text from samples whose bytes happen to be printable. Text has lines of some length, or
 * at least jumps about in the alphabet; a bus repeats itself or moves in small steps. */
#include "capture/sniff.h"

#include "base/mem.h"
#include "capture/encoding.h"

#include <stdlib.h>
#include <string.h>

enum {
    MARK_BYTES = 16,      /* enough to show any binary format's mark */
    EVIDENCE_CHARS = 128, /* fewer say little about lines and steps */
    SAMPLE_BYTES_MAX = 8,
    TEXT_STEP_MIN = 16, /* the mean step between characters of prose or base64 is over 20 */
    LINE_CHARS_USUAL = 500,
};

struct census {
    uint32_t chars[SNIFF_HEAD_BYTES];
    size_t count;
    size_t controls, ascii, digits;
    size_t separators;   /* lone spaces, tabs, commas and semicolons */
    size_t breaks;       /* CR and LF */
    size_t close_breaks; /* those with the same break two characters before */
};

static void take_census(struct census *census, const uint8_t *head, size_t count)
{
    const struct encoding encoding = encoding_guess(head, count);
    uint32_t *chars = census->chars;
    for (size_t at = encoding.mark_bytes, size; at < count; at += size, census->count++)
        if (!(size = encoding_next(encoding, head + at, count - at, &chars[census->count])))
            break;

    /* A DOS end mark, or the zeros that a crash leaves after a text. */
    size_t end = census->count;
    while (end > 0 && (chars[end - 1] == 0 || chars[end - 1] == 0x1A))
        end--;
    if (end >= EVIDENCE_CHARS || end + 1 == census->count)
        census->count = end;

    for (size_t i = 0; i < census->count; i++) {
        const uint32_t c = chars[i];
        const bool colours = c == 0x1B && i + 1 < census->count && chars[i + 1] == '[';
        const bool is_break = c == '\n' || c == '\r';
        census->controls += encoding_is_control(c) && !colours;
        census->ascii += c < 0x80;
        census->digits += c >= '0' && c <= '9';
        census->separators +=
            (c == ' ' || c == '\t' || c == ',' || c == ';') && (i == 0 || chars[i - 1] != c);
        census->breaks += is_break;
        census->close_breaks += is_break && i >= 2 && chars[i - 2] == c;
    }
}

/* The mean distance between a character and its like in the sample before, at the best size. */
static size_t least_step(const struct census *census)
{
    size_t least = SIZE_MAX;
    for (size_t stride = 1; stride <= SAMPLE_BYTES_MAX && stride < census->count; stride++) {
        size_t sum = 0;
        for (size_t i = stride; i < census->count; i++)
            sum += (size_t)labs((long)census->chars[i] - (long)census->chars[i - stride]);
        least = MIN(least, sum / (census->count - stride));
    }
    return least;
}

static bool is_bit_list(const struct census *census)
{
    size_t zeros = 0, ones = 0;
    for (size_t i = 0; i < census->count; i++) {
        zeros += census->chars[i] == '0';
        ones += census->chars[i] == '1';
    }
    return zeros > 0 && ones > 0 && (zeros + ones + census->breaks) * 100 >= census->count * 97;
}

static bool is_one_word_repeated(const struct census *census)
{
    return census->count >= MARK_BYTES &&
           memcmp(census->chars, census->chars + 2, (census->count - 2) * sizeof(uint32_t)) == 0;
}

static bool reads_as_text(const struct census *census)
{
    const size_t count = census->count;
    if (census->controls * 100 > count || is_one_word_repeated(census))
        return false;
    const bool mostly_ascii = census->ascii * 4 >= count * 3;
    const bool has_words = census->separators * 32 >= count;
    const bool has_lines = census->breaks * LINE_CHARS_USUAL >= count;
    if (count < EVIDENCE_CHARS)
        return mostly_ascii || has_lines || has_words;

    /* Where a byte of the bus word is 0x0A or 0x0D, "lines" are one character long. */
    if (has_lines && census->close_breaks * 4 >= census->breaks * 3)
        return is_bit_list(census);
    if (has_lines && (mostly_ascii || has_words))
        return true;
    const bool is_numbers = census->separators * 10 >= count && census->digits * 10 >= count &&
                            (census->separators + census->digits) * 5 >= count * 4;
    return is_numbers || ((mostly_ascii || has_words) && least_step(census) >= TEXT_STEP_MIN);
}

bool sniff_is_text(const uint8_t *head, size_t count)
{
    struct census census = {0};
    take_census(&census, head, MIN(count, SNIFF_HEAD_BYTES));
    return reads_as_text(&census);
}

size_t sniff_head(struct stream *stream, const uint8_t **head)
{
    stream_peek(stream, MARK_BYTES, head);
    size_t count = stream_peek_ready(stream, SNIFF_HEAD_BYTES, head);
    if (count < SNIFF_HEAD_BYTES) {
        struct census census = {0};
        take_census(&census, *head, count);
        if (census.count < EVIDENCE_CHARS && census.controls * 8 < census.count)
            count = stream_peek(stream, count * EVIDENCE_CHARS / census.count, head);
    }
    return MIN(count, SNIFF_HEAD_BYTES);
}
