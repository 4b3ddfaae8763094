/* What `info` has found out about a capture, and the ways to write it. */
#ifndef CLI_REPORT_INFO_REPORT_H
#define CLI_REPORT_INFO_REPORT_H

#include "analyze/info/activity.h"
#include "decode/automap/findings.h"
#include "lib/config.h"

#include <jansson.h>
#include <stdio.h>

enum { MAP_TEXT_BYTES = 8192 };

struct info_report {
    const char *source;
    const struct capture_info *info;
    struct activity activity;
    const struct error *failure; /* NULL: the whole capture was read */

    char map[MAP_TEXT_BYTES]; /* as --map takes it; may be empty */
    bool has_bus;
    struct error no_bus; /* otherwise, why */

    char suggested_map[MAP_TEXT_BYTES]; /* empty: there is none, or none is needed */
    bool needs_generic;                 /* its bus has another width than the chip's */
    struct map_findings findings;
};

/* One channel's lines, summed. */
struct channel_activity {
    bool measured;
    uint64_t toggles;
    uint32_t moving_lines;
    double high_share, unknown_share; /* of the time recorded */
    double hz;                        /* a single line's cycles a second; else NAN */
};

/* `*first_line` counts the lines of the channels before it, and is advanced. */
struct channel_activity info_channel(const struct info_report *report, size_t signal,
                                     size_t *first_line);

/* Each is NAN where the capture does not tell. */
double info_duration_s(const struct info_report *report);
double info_samples(const struct info_report *report);

void info_print(FILE *out, const struct info_report *report);
json_t *info_json(const struct info_report *report);

/* Writes the suggested map, or else the one in use, with the options that `config` has. */
bool info_save(const struct info_report *report, const struct config *config, const char *path,
               struct error *err);

#endif
