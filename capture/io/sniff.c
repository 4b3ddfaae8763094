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

struct text_statistics {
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

static void decode(struct text_statistics *stats, const uint8_t *head, size_t count)
{
    const struct encoding encoding = encoding_guess(head, count);
    uint32_t *chars = stats->chars;
    stats->unmarked_wide = encoding.unit_bytes > 1 && encoding.mark_bytes == 0;
    for (size_t at = encoding.mark_bytes, size; at < count; at += size, stats->count++)
        if (!(size = encoding_next(encoding, head + at, count - at, &chars[stats->count])))
            break;

    /* A DOS end mark, or the zeros that a crash leaves after a text. */
    size_t end = stats->count;
    while (end > 0 && (chars[end - 1] == 0 || chars[end - 1] == 0x1A))
        end--;
    if (end >= EVIDENCE_CHARS || end + 1 == stats->count)
        stats->count = end;
}

static bool is_one_of(uint32_t c, const char *set)
{
    return c > 0 && c < 0x80 && strchr(set, (int)c);
}

static void count_characters(struct text_statistics *stats, const uint8_t *head, size_t count)
{
    decode(stats, head, count);
    const uint32_t *chars = stats->chars;
    for (size_t i = 0; i < stats->count; i++) {
        const uint32_t c = chars[i], next = i + 1 < stats->count ? chars[i + 1] : 0;
        stats->controls += encoding_is_control(c) && !(c == '\033' && next == '[');
        stats->ascii += c < 0x80;
        stats->digits += c >= '0' && c <= '9';
        stats->ones += c == '1';
        stats->rare += is_one_of(c, "!#$%&*+@\\^`|~");
        stats->separators += is_one_of(c, " \t,;") && next != c;
        stats->breaks += c == '\n' || c == '\r';
        stats->commands += c == '$' && i + 3 < stats->count && next == 'e' && chars[i + 2] == 'n' &&
                           chars[i + 3] == 'd';
        stats->blanks[i % 2] += is_one_of(c, " \t\r\n");
        stats->zeros[i % 2] += c == '0';
    }
}

static bool makes_up(const struct text_statistics *stats, size_t part, unsigned percent)
{
    return part * 100 >= stats->count * percent;
}

/* Taken as samples of some size, does it often repeat itself, or move in small steps? */
static bool is_smooth(const struct text_statistics *stats)
{
    for (size_t stride = 1; stride <= CAPTURE_SAMPLE_BYTES_MAX; stride++) {
        size_t repeats = 0, steps = 0;
        for (size_t i = stride; i < stats->count; i++) {
            const long step = (long)stats->chars[i] - (long)stats->chars[i - stride];
            repeats += step == 0;
            steps += (size_t)labs(step);
        }
        if (makes_up(stats, repeats, 20) || steps < TEXT_STEP_MIN * stats->count)
            return true;
    }
    return false;
}

static bool is_one_word_repeated(const struct text_statistics *stats)
{
    return stats->count >= MARK_BYTES &&
           memcmp(stats->chars, stats->chars + 2, (stats->count - 2) * sizeof(uint32_t)) == 0;
}

/* Where a byte of the bus word rests at 0x0A or 0x0D, every other character is white space. Only
 * a list of bits looks the same. */
static bool lines_are_real(const struct text_statistics *stats)
{
    const size_t zeros = stats->zeros[0] + stats->zeros[1];
    if (zeros > 0 && stats->ones > 0 && makes_up(stats, zeros + stats->ones, 40))
        return true;
    const size_t lane = MAX(stats->blanks[0], stats->blanks[1]);
    return !makes_up(stats, stats->breaks, 12) || !makes_up(stats, lane, 35);
}

/* A high byte that a clock flips between 0x20 and 0x30 reads as a space and a zero. */
static bool is_numbers(const struct text_statistics *stats)
{
    const size_t lane = MAX(stats->blanks[0] + stats->zeros[0], stats->blanks[1] + stats->zeros[1]);
    return makes_up(stats, stats->separators, 10) && makes_up(stats, stats->digits, 10) &&
           makes_up(stats, stats->separators + stats->digits, 80) && !makes_up(stats, lane, 45);
}

static bool reads_as_text(const struct text_statistics *stats)
{
    const size_t strays_max = stats->count < 2 * (size_t)MARK_BYTES ? 0 : 2 + stats->count / 100;
    if (stats->commands >= 2)
        return true;
    if (stats->controls > strays_max || is_one_word_repeated(stats))
        return false;
    const bool mostly_ascii = makes_up(stats, stats->ascii, 75);
    const bool has_words = makes_up(stats, stats->separators, 3);
    const bool has_lines = stats->breaks * LINE_CHARS_USUAL >= stats->count;
    if (stats->count < EVIDENCE_CHARS)
        return mostly_ascii || has_lines || has_words;
    if (has_lines && stats->unmarked_wide && !mostly_ascii && !has_words && is_smooth(stats))
        return false;
    if (has_lines)
        return lines_are_real(stats);
    const bool has_text_alphabet =
        stats->unmarked_wide ? mostly_ascii && has_words : mostly_ascii || has_words;
    const bool is_prose =
        has_text_alphabet && !makes_up(stats, stats->rare, 8) && !is_smooth(stats);
    return is_prose || is_numbers(stats);
}

bool sniff_is_text(const uint8_t *head, size_t count)
{
    struct text_statistics stats = {0};
    count_characters(&stats, head, MIN(count, SNIFF_HEAD_BYTES));
    return reads_as_text(&stats);
}

bool sniff_is_noise(const uint8_t *head, size_t count)
{
    for (size_t stride = 1; stride <= CAPTURE_SAMPLE_BYTES_MAX; stride++) {
        size_t repeats = 0;
        for (size_t i = stride; i < count; i++)
            repeats += head[i] == head[i - stride];
        if (repeats * 10 > count)
            return false;
    }
    return true;
}

size_t sniff_head(struct stream *stream, const uint8_t **head)
{
    stream_peek(stream, MARK_BYTES, head);
    size_t count = stream_peek_ready(stream, SNIFF_HEAD_BYTES, head);
    if (count < SNIFF_HEAD_BYTES) {
        struct text_statistics stats = {0};
        count_characters(&stats, *head, count);
        if (stats.count < EVIDENCE_CHARS && !makes_up(&stats, stats.controls, 12))
            count = stream_peek(stream, count * EVIDENCE_CHARS / stats.count, head);
    }
    return MIN(count, SNIFF_HEAD_BYTES);
}
