/* The listing of `regs`, as text and as JSON. Each write goes out as it comes. */
#ifndef CLI_REPORT_REGS_REPORT_H
#define CLI_REPORT_REGS_REPORT_H

#include "decode/chips/chip.h"
#include "decode/chips/registers.h"

#include <stdio.h>

struct regs_report {
    FILE *text, *json; /* either may be NULL */
    const struct chip *chip;
    struct timebase time;
    bool from_capture;
    struct register_file file;
    uint64_t writes, invalid;
};

/* `source` is NULL where the words come from the command line. */
void regs_report_begin(struct regs_report *report, const char *source);

void regs_report_write(struct regs_report *report, const struct port_word *word);

/* `err` is NULL if the whole capture could be read. */
void regs_report_end(struct regs_report *report, const struct error *err);

#endif
