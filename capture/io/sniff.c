/* Tells text from samples whose bytes happen to be printable. Text has lines of some length, or
 * at least jumps about in the alphabet; a bus repeats itself or moves in small steps. */
#include "capture/io/sniff.h"

#include "base/mem.h"
#include "capture/io/encoding.h"

#include <stdlib.h>
#include <string.h>

enum {
    MARK_BYTES = 16,      /* enough to show any binary format's mark */
    EVIDENCE_CHARS = 128, /* fewer say little about lines and steps */
    LINE_CHARS_USUAL = 500,
    TEXT_STEP_MIN = 16, /* the mean step between characters of prose or base64 is over 20 */
};

struct census {
    uint32_t chars[SNIFF_HEAD_BYTES];
    size_t count;
    bool unmarked_wide; /* UTF-16 or UTF-32 by its zeros alone, as 12-bit words would seem */
    size_t controls, ascii, digits, ones;
    size_t rare;                /* punctuation that prose and data seldom use */
    size_t separators;          /* lone spaces, tabs, commas and semicolons */
    size_t breaks;              /* CR and LF */
    size_t commands;            /* "$end", as a VCD has even if it is one line */
    size_t blanks[2], zeros[2]; /* white space and '0', at even and at odd places */
};

static void decode(struct census *census, const uint8_t *head, size_t count)
{
    const struct encoding encoding = encoding_guess(head, count);
    uint32_t *chars = census->chars;
    census->unmarked_wide = encoding.unit_bytes > 1 && encoding.mark_bytes == 0;
    for (size_t at = encoding.mark_bytes, size; at < count; at += size, census->count++)
        if (!(size = encoding_next(encoding, head + at, count - at, &chars[census->count])))
            break;

    /* A DOS end mark, or the zeros that a crash leaves after a text. */
    size_t end = census->count;
    while (end > 0 && (chars[end - 1] == 0 || chars[end - 1] == 0x1A))
        end--;
    if (end >= EVIDENCE_CHARS || end + 1 == census->count)
        census->count = end;
}

static bool is_one_of(uint32_t c, const char *set)
{
    return c > 0 && c < 0x80 && strchr(set, (int)c);
}

static void take_census(struct census *census, const uint8_t *head, size_t count)
{
    decode(census, head, count);
    const uint32_t *chars = census->chars;
    for (size_t i = 0; i < census->count; i++) {
        const uint32_t c = chars[i], next = i + 1 < census->count ? chars[i + 1] : 0;
        census->controls += encoding_is_control(c) && !(c == '\033' && next == '[');
        census->ascii += c < 0x80;
        census->digits += c >= '0' && c <= '9';
        census->ones += c == '1';
        census->rare += is_one_of(c, "!#$%&*+@\\^`|~");
        census->separators += is_one_of(c, " \t,;") && next != c;
        census->breaks += c == '\n' || c == '\r';
        census->commands += c == '$' && i + 3 < census->count && next == 'e' &&
                            chars[i + 2] == 'n' && chars[i + 3] == 'd';
        census->blanks[i % 2] += is_one_of(c, " \t\r\n");
        census->zeros[i % 2] += c == '0';
    }
}

static bool makes_up(const struct census *census, size_t part, unsigned percent)
{
    return part * 100 >= census->count * percent;
}

/* Taken as samples of some size, does it often repeat itself, or move in small steps? */
static bool is_smooth(const struct census *census)
{
    for (size_t stride = 1; stride <= CAPTURE_SAMPLE_BYTES_MAX; stride++) {
        size_t repeats = 0, steps = 0;
        for (size_t i = stride; i < census->count; i++) {
            const long step = (long)census->chars[i] - (long)census->chars[i - stride];
            repeats += step == 0;
            steps += (size_t)labs(step);
        }
        if (makes_up(census, repeats, 20) || steps < TEXT_STEP_MIN * census->count)
            return true;
    }
    return false;
}

static bool is_one_word_repeated(const struct census *census)
{
    return census->count >= MARK_BYTES &&
           memcmp(census->chars, census->chars + 2, (census->count - 2) * sizeof(uint32_t)) == 0;
}

/* Where a byte of the bus word rests at 0x0A or 0x0D, every other character is white space. Only
 * a list of bits looks the same. */
static bool lines_are_real(const struct census *census)
{
    const size_t zeros = census->zeros[0] + census->zeros[1];
    if (zeros > 0 && census->ones > 0 && makes_up(census, zeros + census->ones, 40))
        return true;
    const size_t lane = MAX(census->blanks[0], census->blanks[1]);
    return !makes_up(census, census->breaks, 12) || !makes_up(census, lane, 35);
}

/* A high byte that a clock flips between 0x20 and 0x30 reads as a space and a zero. */
static bool is_numbers(const struct census *census)
{
    const size_t lane =
        MAX(census->blanks[0] + census->zeros[0], census->blanks[1] + census->zeros[1]);
    return makes_up(census, census->separators, 10) && makes_up(census, census->digits, 10) &&
           makes_up(census, census->separators + census->digits, 80) && !makes_up(census, lane, 45);
}

static bool reads_as_text(const struct census *census)
{
    const size_t strays_max = census->count < 2 * (size_t)MARK_BYTES ? 0 : 2 + census->count / 100;
    if (census->commands >= 2)
        return true;
    if (census->controls > strays_max || is_one_word_repeated(census))
        return false;
    const bool mostly_ascii = makes_up(census, census->ascii, 75);
    const bool has_words = makes_up(census, census->separators, 3);
    const bool has_lines = census->breaks * LINE_CHARS_USUAL >= census->count;
    if (census->count < EVIDENCE_CHARS)
        return mostly_ascii || has_lines || has_words;
    if (has_lines && census->unmarked_wide && !mostly_ascii && !has_words && is_smooth(census))
        return false;
    if (has_lines)
        return lines_are_real(census);
    const bool has_text_alphabet =
        census->unmarked_wide ? mostly_ascii && has_words : mostly_ascii || has_words;
    const bool is_prose =
        has_text_alphabet && !makes_up(census, census->rare, 8) && !is_smooth(census);
    return is_prose || is_numbers(census);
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
        if (census.count < EVIDENCE_CHARS && !makes_up(&census, census.controls, 12))
            count = stream_peek(stream, count * EVIDENCE_CHARS / census.count, head);
    }
    return MIN(count, SNIFF_HEAD_BYTES);
}
