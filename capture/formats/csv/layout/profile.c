#include "capture/formats/csv/layout/profile.h"

#include "base/mem.h"
#include "capture/formats/csv/number.h"

#include <string.h>

enum {
    /* So many different hex words, none with a letter, come by chance about once in 10^5. */
    DISTINCT_PROVES_DECIMAL = 24,
    DISTINCT_PROVES_BINARY = 8,
    STRAY_LETTERS_MAX = 2,
    CLOCK_CHANGES_MIN = 6,
    CLOCK_PERIOD_ROWS_MAX = 64,
};

enum { IN_BINARY, IN_OCTAL, IN_DECIMAL, IN_HEX };
static const unsigned radixes[] = {2, 8, 10, 16};

static void note_behaviour(struct column_profile *profile, struct cell cell, size_t row)
{
    const struct cell last = profile->last;
    profile->last = cell;
    if (!last.text || cell_equal(last, cell))
        return;
    if (profile->changes >= 2) {
        const size_t period = row - profile->change_rows[0];
        profile->period_min = MIN(profile->period_min, period);
        profile->period_max = MAX(profile->period_max, period);
    }
    profile->change_rows[0] = profile->change_rows[1];
    profile->change_rows[1] = row;
    profile->changes++;
}

/* `cell` is all hex digits. */
static void note_digits(struct column_profile *profile, struct cell cell)
{
    size_t letters = 0;
    uint32_t hash = 0;
    for (size_t i = 0; i < cell.length; i++) {
        letters += digit_value(cell.text[i]) >= 10;
        hash = (hash + (unsigned char)cell.text[i]) * 0x9E3779B1u;
        hash ^= hash >> 15;
    }
    struct decimal number;
    if (letters == 0)
        profile->seen[hash >> 30] |= UINT64_C(1) << (hash >> 24 & 63);
    else if (!decimal_parse(cell, ',', &number)) /* "1e3" could be a thousand */
        profile->lettered++;
    profile->leading_zero |= cell.length > 1 && cell.text[0] == '0';
}

static void note_number(struct column_profile *profile, struct cell cell, enum value_status status)
{
    profile->open += status == VALUE_OPEN;
    bool read[COUNT_OF(radixes)];
    for (size_t i = 0; i < COUNT_OF(radixes); i++) {
        struct cell_value value;
        read[i] = profile->width_in[i] != SIZE_MAX || i >= IN_DECIMAL;
        read[i] = read[i] && value_parse(cell, radixes[i], 0, &value) == VALUE_READ;
        if (read[i])
            profile->width_in[i] = MAX(profile->width_in[i], value.width);
        else if (i < IN_DECIMAL)
            profile->width_in[i] = SIZE_MAX;
    }
    profile->decimal_only |= read[IN_DECIMAL] && !read[IN_HEX];
    profile->bit_strings +=
        read[IN_BINARY] && cell.length > 4 && (cell_starts(cell, "0b") || cell_starts(cell, "b"));
    size_t digits = 0;
    while (digits < cell.length && digit_value(cell.text[digits]) < 16)
        digits++;
    if (digits == cell.length)
        note_digits(profile, cell);
}

static void note_cell(struct column_profile *profile, struct cell cell, uint64_t line)
{
    if (cell.length == 1 && digit_value(cell.text[0]) < 2) {
        profile->filled++;
        profile->bare_bits++;
        profile->levels++;
        profile->length_min = 1;
        profile->length_max = MAX(profile->length_max, 1);
        return;
    }
    profile->filled += cell.length > 0;
    struct cell_value value;
    struct decimal number;
    enum value_status status = value_parse(cell, 0, 0, &value);
    if (status == VALUE_BAD && value_parse(cell, 2, 0, &value) == VALUE_READ)
        status = VALUE_OPEN;
    if (status == VALUE_BAD) {
        if (cell.length && !profile->first_unreadable.number)
            profile->first_unreadable = (struct head_line){cell, line};
        profile->fractions += decimal_parse(cell, ';', &number);
        return;
    }
    if (value.unknown == UINT64_MAX) {
        profile->unknowns++;
        return;
    }
    profile->length_min = MIN(profile->length_min, cell.length);
    profile->length_max = MAX(profile->length_max, cell.length);
    if (value.negative && !profile->negative_line)
        profile->negative_line = line;
    note_number(profile, cell, status);
    /* A padded "001" is a bus that happens to be low. */
    struct cell_value as_hex;
    const bool padded =
        cell.length > 1 && cell.text[0] == '0' && value_parse(cell, 16, 0, &as_hex) == VALUE_READ;
    if (status == VALUE_READ && value.width <= 1 && !value.negative && !padded)
        profile->levels++;
    else
        profile->numbers++;
}

struct column_profile *profile_columns(const struct table_head *head, struct error *err)
{
    struct column_profile *profiles = mem_try_zeroed(head->column_count, sizeof *profiles, err);
    if (!profiles)
        return NULL;
    struct cell *cells = head->cells;
    for (size_t i = 0; i < head->column_count; i++)
        profiles[i].length_min = profiles[i].period_min = SIZE_MAX;
    for (size_t row = 0; row < head->row_count; row++) {
        const size_t count = line_split(head->rows[row].text, head->separator, NULL, 0);
        if (count > head->column_count && count > head->usual_cells)
            continue;
        const size_t used = MIN(count, head->column_count);
        line_split(head->rows[row].text, head->separator, cells, used);
        for (size_t i = 0; i < used; i++) {
            profiles[i].usual_length =
                profiles[i].length_min == profiles[i].length_max ? profiles[i].length_max : 0;

            note_behaviour(&profiles[i], cells[i], row);
            note_cell(&profiles[i], cells[i], head->rows[row].number);
        }
    }
    return profiles;
}

static size_t distinct_plain_cells(const struct column_profile *profile)
{
    size_t count = 0;
    for (size_t i = 0; i < COUNT_OF(profile->seen); i++)
        count += (size_t)__builtin_popcountll(profile->seen[i]);
    return count;
}

static bool fits(const struct column_profile *profile, size_t in, size_t width)
{
    return profile->width_in[in] != SIZE_MAX && (!width || profile->width_in[in] <= width);
}

/* The radix of cells that have digits only. */
static unsigned radix_of_digits(const struct column_profile *profile, size_t width, bool pads_hex)
{
    const size_t distinct = distinct_plain_cells(profile);
    const size_t length = profile->length_min == profile->length_max ? profile->length_max : 0;
    if (fits(profile, IN_BINARY, width) &&
        ((width > 1 && length == width) || distinct >= DISTINCT_PROVES_BINARY + (length ? 0 : 8)))
        return 2;
    const bool maybe_octal = fits(profile, IN_OCTAL, width);
    if (!maybe_octal && distinct >= DISTINCT_PROVES_DECIMAL)
        return 10;
    if (!width)
        return 0;
    const bool octal_length = maybe_octal && length == (width + 2) / 3;
    if (pads_hex && profile->leading_zero && length == (width + 3) / 4 && !octal_length)
        return 16;
    const bool octal_excluded = !maybe_octal || (pads_hex && !octal_length);
    return octal_excluded && !fits(profile, IN_HEX, width) && fits(profile, IN_DECIMAL, width) ? 10
                                                                                               : 0;
}

unsigned profile_radix(const struct column_profile *profile, size_t width, bool pads_hex)
{
    if (profile->bit_strings && profile->bit_strings == profile->open)
        return 2;
    if (profile->lettered == 0)
        return profile->decimal_only ? 10 : radix_of_digits(profile, width, pads_hex);
    /* One mistyped cell must not turn a decimal column into hex. */
    const bool stray = profile->lettered <= STRAY_LETTERS_MAX &&
                       distinct_plain_cells(profile) >= DISTINCT_PROVES_DECIMAL;
    return stray ? 0 : 16;
}

size_t profile_width(const struct column_profile *profile, unsigned radix)
{
    for (size_t i = 0; i < COUNT_OF(radixes); i++)
        if (radixes[i] == radix && profile->width_in[i] != SIZE_MAX)
            return profile->width_in[i];
    return profile->width_in[IN_HEX];
}

bool profile_is_periodic(const struct column_profile *profile)
{
    return profile->changes >= CLOCK_CHANGES_MIN && profile->period_max <= CLOCK_PERIOD_ROWS_MAX &&
           profile->period_max <= 2 * profile->period_min + 1;
}
