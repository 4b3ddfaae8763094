/* The fast way through a VCD's value changes: times, and values of 0 and 1, in their usual forms.
 */
#ifndef CAPTURE_FORMATS_VCD_SCAN_H
#define CAPTURE_FORMATS_VCD_SCAN_H

#include "capture/formats/vcd/codes.h"
#include "capture/formats/vcd/lexer.h"

struct vcd_state {
    struct capture_change now;  /* the time step that is being read */
    struct capture_change sent; /* the last one delivered */
    bool has_values;            /* in this time step */
};

/* Appends to `block` until it is full, the buffer runs low, or a statement comes that needs the
 * general parser; it never fails. Whatever it takes, the general parser would take alike. */
void vcd_scan(struct vcd_lexer *lexer, const struct vcd_codes *codes, struct vcd_state *state,
              struct capture_block *block);

#endif
