/* The value of a line or a bus, in any radix and with the prefixes that tools write. */
#include "capture/formats/csv/number.h"

#include "base/ascii.h"
#include "base/mem.h"

#include <ctype.h>
#include <string.h>

const char *radix_name(unsigned radix)
{
    return radix == 16 ? "hex" : radix == 8 ? "octal" : radix == 2 ? "binary" : "decimal";
}

static size_t bit_width(uint64_t bits)
{
    return bits ? 64 - (size_t)__builtin_clzll(bits) : 0;
}

static bool is_unknown_digit(char c)
{
    return c && strchr("xXzZuU?", c);
}

static bool all_unknown(struct cell cell)
{
    for (size_t i = 0; i < cell.length; i++)
        if (!is_unknown_digit(cell.text[i]))
            return false;
    return true;
}

/* Verilog's 12'hFFF. */
static unsigned strip_verilog_base(struct cell *cell)
{
    static const char letters[] = {'h', 'd', 'o', 'b'};
    static const unsigned radixes[] = {16, 10, 8, 2};
    size_t at = 0;
    while (at < cell->length && isdigit((unsigned char)cell->text[at]))
        at++;
    if (at + 2 >= cell->length || cell->text[at] != '\'')
        return 0;
    const char *letter = memchr(letters, ascii_lower(cell->text[at + 1]), sizeof letters);
    if (!letter)
        return 0;
    *cell = cell_after(*cell, at + 2);
    return radixes[letter - letters];
}

/* Takes off what names the cell's radix, and returns the radix that then holds. */
static unsigned strip_radix(struct cell *cell, unsigned radix)
{
    /* The prefixes that are also hex digits count only where the column is known not to be hex. */
    static const struct {
        const char *text;
        unsigned radix;
        bool only_if_known;
    } prefixes[] = {
        {"0x", 16, false}, {"h", 16, false}, {"$", 16, false}, {"0o", 8, false},
        {"0b", 2, true},   {"b", 2, true},   {"d", 10, true},  {NULL, 0, false},
    };
    for (size_t i = 0; prefixes[i].text; i++) {
        if (!cell_starts(*cell, prefixes[i].text) || cell->length == strlen(prefixes[i].text) ||
            (prefixes[i].only_if_known && radix != prefixes[i].radix))
            continue;
        *cell = cell_trim(cell_after(*cell, strlen(prefixes[i].text)));
        return prefixes[i].radix;
    }
    if (cell->length > 1 && (cell->text[cell->length - 1] | 0x20) == 'h') {
        cell->length--;
        return 16;
    }
    const unsigned verilog = strip_verilog_base(cell);
    return verilog ? verilog : radix;
}

/* `bits`, which lie at `position` in the value, as seen from `first_bit`. */
static uint64_t place(uint64_t bits, size_t position, size_t first_bit)
{
    if (position >= first_bit)
        return position - first_bit < 64 ? bits << (position - first_bit) : 0;
    return first_bit - position < 64 ? bits >> (first_bit - position) : 0;
}

static bool parse_digits(struct cell cell, unsigned radix, size_t first_bit,
                         struct cell_value *value)
{
    const size_t digit_bits = bit_width(radix - 1);
    size_t position = 0;
    for (size_t i = cell.length; i--;) {
        const char c = cell.text[i];
        const unsigned digit = digit_value(c);
        if (c == '_' || (c == ' ' && radix == 2))
            continue;
        if (is_unknown_digit(c))
            value->unknown |= place(radix - 1, position, first_bit);
        else if (digit >= radix)
            return false;
        else if (digit) {
            value->bits |= place(digit, position, first_bit);
            value->width = position + bit_width(digit);
        }
        position += digit_bits;
    }
    return position > 0;
}

static bool parse_decimal(struct cell cell, size_t first_bit, struct cell_value *value)
{
    struct decimal number;
    int64_t whole;
    if (!decimal_parse(cell, ',', &number) || number.in_seconds || !decimal_is_whole(number) ||
        !decimal_scale(number, 0, &whole))
        return false;
    /* "2.000" is two thousand in much of the world. */
    if (number.exponent == -3 && whole != 0 && cell.text[cell.length - 4] == '.')
        return false;
    value->negative = whole < 0;
    value->width = whole < 0 ? bit_width(~(uint64_t)whole) + 1 : bit_width((uint64_t)whole);
    value->bits =
        whole < 0 ? ~place(~(uint64_t)whole, 0, first_bit) : place((uint64_t)whole, 0, first_bit);
    return true;
}

/* With no radix, only what reads the same in all of them. */
static enum value_status parse_open(struct cell cell, size_t first_bit, struct cell_value *value)
{
    struct cell_value as_hex = {0};
    const bool hex = parse_digits(cell, 16, first_bit, &as_hex);
    if (!hex)
        return parse_decimal(cell, first_bit, value) ? VALUE_READ : VALUE_BAD;
    *value = as_hex;
    const bool one_digit = as_hex.width <= 4 && !as_hex.unknown;
    return one_digit ? VALUE_READ : VALUE_OPEN;
}

enum value_status value_parse(struct cell cell, unsigned radix, size_t first_bit,
                              struct cell_value *value)
{
    /* A spreadsheet writes FALSE and TRUE in its user's language. */
    static const char *const low[] = {"0",
                                      "L",
                                      "low",
                                      "false",
                                      "falsch",
                                      "faux",
                                      "falso",
                                      "onwaar",
                                      "falsk",
                                      "falskt",
                                      "usann",
                                      "EP\u00c4TOSI",
                                      "FA\u0141SZ",
                                      "nepravda",
                                      "hamis",
                                      "YANLI\u015e",
                                      "\u041b\u041e\u0416\u042c",
                                      NULL};
    static const char *const high[] = {"1",
                                       "H",
                                       "high",
                                       "true",
                                       "wahr",
                                       "vrai",
                                       "vero",
                                       "verdadero",
                                       "verdadeiro",
                                       "waar",
                                       "sand",
                                       "sant",
                                       "sann",
                                       "tosi",
                                       "prawda",
                                       "pravda",
                                       "igaz",
                                       "DO\u011eRU",
                                       "\u0418\u0421\u0422\u0418\u041d\u0410",
                                       NULL};
    *value = (struct cell_value){0};
    if (cell.length == 0)
        return VALUE_BAD;
    /* Each word has a letter beyond F among its first three. */
    bool maybe_level = cell.length == 1;
    for (size_t i = 0; i < MIN(cell.length, 3) && !isdigit((unsigned char)cell.text[0]); i++)
        maybe_level |= digit_value(cell.text[i]) >= 16;
    if (maybe_level && cell_among(cell, low))
        return VALUE_READ;
    if (maybe_level && cell_among(cell, high)) {
        *value = (struct cell_value){.bits = place(1, 0, first_bit), .width = 1};
        return VALUE_READ;
    }
    radix = strip_radix(&cell, radix);
    if (cell.length && all_unknown(cell)) {
        value->unknown = UINT64_MAX;
        return VALUE_READ;
    }
    if (radix == 0)
        return parse_open(cell, first_bit, value);
    const bool read = radix == 10 ? parse_decimal(cell, first_bit, value)
                                  : parse_digits(cell, radix, first_bit, value);
    return read ? VALUE_READ : VALUE_BAD;
}

bool value_may_group_thousands(struct cell cell)
{
    if (cell_starts(cell, "-"))
        cell = cell_after(cell, 1);
    if (cell.length < 5 || cell.length > 7 || cell.text[0] == '0')
        return false;
    for (size_t i = 0; i < cell.length; i++)
        if (i == cell.length - 4 ? cell.text[i] != '.' && cell.text[i] != ','
                                 : digit_value(cell.text[i]) >= 10)
            return false;
    return true;
}
