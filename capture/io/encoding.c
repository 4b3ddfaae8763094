#include "capture/io/encoding.h"

#include "base/mem.h"
#include "base/text.h"
#include "capture/wire.h"

#include <iconv.h>
#include <string.h>

static uint32_t unit_at(struct encoding encoding, const uint8_t *bytes)
{
    return (uint32_t)wire_get(bytes, encoding.unit_bytes, encoding.big_endian);
}

size_t encoding_next(struct encoding encoding, const uint8_t *bytes, size_t count,
                     uint32_t *character)
{
    if (count < encoding.unit_bytes)
        return 0;
    const uint32_t unit = unit_at(encoding, bytes);
    if (encoding.unit_bytes == 2 && (unit & 0xFC00) == 0xD800) {
        if (count < 4)
            return 0;
        const uint32_t low = unit_at(encoding, bytes + 2);
        if ((low & 0xFC00) == 0xDC00) {
            *character = 0x10000 + ((unit & 0x3FF) << 10 | (low & 0x3FF));
            return 4;
        }
    }
    *character = unit > 0x10FFFF || (unit >= 0xD800 && unit < 0xE000) ? ENCODING_INVALID : unit;
    return encoding.unit_bytes;
}

size_t encoding_put_utf8(uint32_t character, uint8_t *bytes)
{
    static const uint8_t lead[] = {0, 0, 0xC0, 0xE0, 0xF0};
    const size_t count = character < 0x80 ? 1 : character < 0x800 ? 2 : character < 0x10000 ? 3 : 4;
    for (size_t i = count - 1; i > 0; i--, character >>= 6)
        bytes[i] = (uint8_t)(0x80 | (character & 0x3F));
    bytes[0] = (uint8_t)(lead[count] | character);
    return count;
}

bool encoding_is_control(uint32_t character)
{
    if (character < ' ')
        return character != '\t' && character != '\n' && character != '\r';
    const bool private_use = character >= 0xE000 && character < 0xF900;
    return character == 0x7F || private_use || character == 0xFEFF ||
           (character >= ENCODING_INVALID && character <= 0xFFFF);
}

/* How much like ASCII text the bytes look when read this way. */
static long score(struct encoding encoding, const uint8_t *bytes, size_t count)
{
    long total = 0;
    uint32_t character;
    for (size_t size; (size = encoding_next(encoding, bytes, count, &character));) {
        total += encoding_is_control(character) && character != '\033' ? -8 : character < 0x80;
        bytes += size;
        count -= size;
    }
    return total;
}

struct encoding encoding_guess(const uint8_t *bytes, size_t count)
{
    enum { SCORED_BYTES = 1024 };
    static const struct {
        struct encoding encoding;
        uint8_t mark[4];
    } known[] = {
        {{1, false, 3}, {0xEF, 0xBB, 0xBF}}, {{4, false, 4}, {0xFF, 0xFE, 0, 0}},
        {{4, true, 4}, {0, 0, 0xFE, 0xFF}},  {{2, false, 2}, {0xFF, 0xFE}},
        {{2, true, 2}, {0xFE, 0xFF}},
    };
    struct encoding best = {.unit_bytes = 1};
    long best_score = 0;
    for (size_t i = 0; i < COUNT_OF(known); i++) {
        struct encoding encoding = known[i].encoding;
        if (count >= encoding.mark_bytes && memcmp(bytes, known[i].mark, encoding.mark_bytes) == 0)
            return encoding;
        encoding.mark_bytes = 0;
        const long its_score = score(encoding, bytes, MIN(count, SCORED_BYTES));
        if (its_score > best_score) {
            best = encoding;
            best_score = its_score;
        }
    }
    return best;
}

static bool is_utf8(const char *text, size_t length)
{
    for (size_t at = 0, size; at < length; at += size)
        if (!(size = (uint8_t)text[at] < 0x80 ? 1 : text_utf8_length(text + at, length - at)))
            return false;
    return true;
}

char *encoding_to_utf8(const char *name, size_t length, struct error *err)
{
    const bool valid = is_utf8(name, length);
    size_t room = valid ? length : 3 * length;
    char *result = mem_try_zeroed(room + 1, 1, err);
    if (!result || valid)
        return result ? memcpy(result, name, length) : NULL;

    char *in = (char *)name, *out = result;
    iconv_t converter = iconv_open("UTF-8", "WINDOWS-1252");
    const bool have_converter = (intptr_t)converter != -1;
    while (length > 0) {
        if (have_converter && iconv(converter, &in, &length, &out, &room) != (size_t)-1)
            break;
        /* Latin-1 stands in for the bytes that the code page leaves out. */
        const size_t size = encoding_put_utf8((uint8_t)*in++, (uint8_t *)out);
        out += size;
        room -= size;
        length--;
    }
    if (have_converter)
        iconv_close(converter);
    return result;
}
