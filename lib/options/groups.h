/* The options of every command that reads a capture. */
#ifndef LIB_OPTIONS_GROUPS_H
#define LIB_OPTIONS_GROUPS_H

#include "analyze/check.h"
#include "base/option.h"

/* Each with the struct that it fills. */
extern const struct option_group options_capture;   /* struct capture_options */
extern const struct option_group options_bus;       /* struct decoder_options */
extern const struct option_group options_checks;    /* struct analysis_options */
extern const struct option_group options_table;     /* struct table_options */
extern const struct option_group options_packets;   /* struct packet_options */
extern const struct option_group options_chip;      /* struct chip_options */
extern const struct option_group options_reference; /* struct reference_options */
extern const struct option_group options_frames;    /* struct frame_selection */
extern const struct option_group options_gate;      /* struct gate_options */

/* All zero: there is no reference. */
struct reference_options {
    const char *path;
    struct pinmap_options map;
    const char *code; /* as --code takes it */
    unsigned tolerance_lsb;
};

option_parser option_pinmap; /* adds to a struct pinmap_options */

#endif
