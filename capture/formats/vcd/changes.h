/* Reads what follows a VCD's header: times, values in every form, and the dump commands. */
#ifndef CAPTURE_FORMATS_VCD_CHANGES_H
#define CAPTURE_FORMATS_VCD_CHANGES_H

#include "capture/formats/vcd/scan.h"

struct vcd_changes {
    struct vcd_lexer *lexer;
    const struct vcd_codes *codes;
    uint64_t lines; /* all that are selected */
    unsigned decimals;
    struct vcd_state state;

    bool has_time, has_any_value;
    bool in_comment;
    const char *open_section; /* $dumpvars or its like, until its $end */

    bool dump_off, ila_gap;   /* nothing is being recorded */
    bool window, sent_window; /* an ILA's _WINDOW, now and in the last step delivered */
    bool in_gap;              /* nothing has been delivered since the start or a gap */
};

/* The standard has whole times only, but some writers give fractions. This looks at the first times
 * and returns how many decimal places a tick needs. */
unsigned vcd_changes_decimals(struct vcd_lexer *lexer);

void vcd_changes_init(struct vcd_changes *changes, struct vcd_lexer *lexer,
                      const struct vcd_codes *codes, size_t line_count, unsigned decimals);

/* As a format's `read`. */
bool vcd_changes_read(struct vcd_changes *changes, struct capture_block *block, struct error *err);

#endif
