/* The tools whose tables are known, and what each writes around its rows. */
#ifndef CAPTURE_FORMATS_CSV_LAYOUT_DIALECT_H
#define CAPTURE_FORMATS_CSV_LAYOUT_DIALECT_H

#include "capture/formats/csv/layout/head.h"

struct dialect {
    const char *title;
    const char *above_mark;   /* text in a line above the rows; or NULL */
    const char *header_mark;  /* text in the header; or NULL */
    const char *header_words; /* the first words of the header; or NULL */
    const char *name_words;   /* the first words of some column's name; or NULL */

    enum row_kind rows;   /* unstated: told from the rows */
    unsigned radix;       /* of buses, where nothing else tells; 0: the tool has no one rule */
    bool pads_hex;        /* hex has all its digits, and decimal no leading zero */
    bool has_windows;     /* columns tell where one trigger window ends and the next begins */
    bool time_is_count;   /* the time column counts rows, whatever unit it claims */
    bool period_is_cut;   /* times are sums of a period cut to a whole number of their unit */
    bool times_are_short; /* times have too few digits to tell neighbouring samples apart */
    bool has_pods;        /* a number such as "D0-D7" holds the lines of those names */
    bool empty_is_unknown;
    bool lines_in_bus; /* one number holds all the analyser's lines */
};

/* Never NULL: the last resort is the plain table. */
const struct dialect *dialect_find(const struct table_head *head);

/* Fails, with a hint, on a table of decoded protocol results. */
bool dialect_accept(const struct table_head *head, struct error *err);

/* Text from a comment, without the punctuation that the tool or a spreadsheet put around it. */
struct cell dialect_unpadded(struct cell rest);

/* The sample rate that a line above the rows states, or 0. */
double dialect_rate_hz(const struct table_head *head);

/* The unit that a row of units has under `column`. */
enum time_unit dialect_unit(const struct table_head *head, size_t column);

/* The list of names in sigrok's "Channels" comment. */
bool dialect_channel_names(const struct table_head *head, struct cell *list);

/* Vivado's second row, even if the column that says "Radix" has been deleted. */
bool dialect_is_radix_row(const struct table_head *head, struct cell line);

/* A row of units, such as "second,Volt,Volt". */
bool dialect_is_units_row(const struct table_head *head, struct cell line);

/* PScope writes lines of settings and no header. Returns the number of the last of those lines, or
 * 0 for another tool's table. */
uint64_t dialect_pscope_settings_end(const struct table_head *head);

/* The number, from 1, and the width of the converter in a column of PScope's; false if it has none.
 */
bool dialect_pscope_channel(const struct table_head *head, size_t column, size_t *number,
                            size_t *bits);

/* Sets `radixes[i]` for each column whose radix the file states. */
void dialect_radixes(const struct table_head *head, unsigned *radixes);

#endif
