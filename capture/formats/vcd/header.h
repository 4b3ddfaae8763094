/* Reads a VCD's declarations. */
#ifndef CAPTURE_FORMATS_VCD_HEADER_H
#define CAPTURE_FORMATS_VCD_HEADER_H

#include "capture/formats/vcd/codes.h"
#include "capture/formats/vcd/lexer.h"

enum {
    VCD_SCOPE_DEPTH_MAX = 256,
    VCD_NAME_BYTES_MAX = 8192, /* with its scopes */
    VCD_WIDTH_MAX = 1000000,
};

/* Leaves the lexer after the declarations. Fills `info` but for its signals. */
bool vcd_header_read(struct vcd_lexer *lexer, struct vcd_codes *codes, struct vectors *signals,
                     struct capture_info *info, struct error *err);

#endif
