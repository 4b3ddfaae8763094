/* Turns a VCD's variables into channels: ranges come off the names, and a bus that was declared
 * bit by bit becomes one vector again. */
#ifndef CAPTURE_FORMATS_VCD_SIGNALS_H
#define CAPTURE_FORMATS_VCD_SIGNALS_H

#include "capture/formats/signal_list.h"
#include "capture/formats/vcd/codes.h"

struct vcd_signals {
    struct signal_list list;
    struct vcd_tap *bits; /* for each of `list`, one code, or one for each bit from the lowest */
    struct vcd_place {
        uint32_t first_bit; /* in `bits` */
        bool scattered;
    } * places;
};

/* `variables` are as declared, with full names, and with a code's index for `number`. If
 * `order_counts`, the first bit declared of a bus is its most significant, as in a range. */
bool vcd_signals_build(struct vcd_signals *signals, const struct signal_list *variables,
                       bool order_counts, struct error *err);
void vcd_signals_free(struct vcd_signals *signals);

struct vcd_tap vcd_signals_tap(const struct vcd_signals *signals, struct capture_line line);

#endif
