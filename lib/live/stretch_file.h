/* A stretch as a capture file: raw samples, a VCD for a source of changes, and a pcap file where
 * packets were lost, since only that format can say so. */
#ifndef LIB_LIVE_STRETCH_FILE_H
#define LIB_LIVE_STRETCH_FILE_H

#include "capture/write/writer.h"
#include "lib/live/stretch.h"

#include <stdio.h>

/* Also the file's extension. */
const char *stretch_format(const struct kept_stretch *stretch);

/* Prints the lines of a setup file that say how the file is read: its format, rate and map. */
void stretch_describe_file(const struct kept_stretch *stretch, FILE *out);

/* Releases each block as soon as it is written. Failures go to the sink. */
void stretch_write(struct kept_stretch *stretch, struct sink *sink);

#endif
