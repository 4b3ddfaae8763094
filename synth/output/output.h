/* A planned capture to its file, pipe or socket, with the files that tell its truth. */
#ifndef SYNTH_OUTPUT_OUTPUT_H
#define SYNTH_OUTPUT_OUTPUT_H

#include "base/os/run_context.h"
#include "synth/plan.h"

#include <stddef.h>

struct synth_destination {
    const char *path;   /* a file, "-" or udp://ADDRESS:PORT */
    const char *format; /* NULL: by the path's extension */
    unsigned packet_samples;
    bool realtime;
    struct run_context *run;
    const char *truth_path, *edges_path; /* may be NULL */
};

/* Fails on a destination that cannot hold the capture, before anything is written. */
bool synth_output_check(const struct synth_plan *plan, const struct synth_destination *to,
                        struct error *err);

/* The options that a reader needs because the file cannot say them; may be empty. */
void synth_output_reading(const struct synth_plan *plan, const struct synth_destination *to,
                          char *text, size_t text_bytes);

/* A stream ends without failure when its reader leaves or when its run is stopped. */
bool synth_output_write(const struct synth_plan *plan, const struct synth_destination *to,
                        struct error *err);

#endif
