/* Copies the pins of a range of rows to a waveform file, with the decoded rows beside them. */
#ifndef CLI_EXPORT_EXTRACT_CUT_H
#define CLI_EXPORT_EXTRACT_CUT_H

#include "capture/write/writer.h"
#include "decode/decoder.h"

struct cut_request {
    uint64_t first_row, rows;
    const struct writer_format *format;
    bool split_vectors;
};

struct cut_outcome {
    uint64_t rows;       /* written */
    uint64_t rows_seen;  /* up to the last one written, or all there are */
    bool unknown_as_low; /* a pin was unknown, which the format cannot say */
    double rounded_to_s; /* changes were moved to samples this far apart; else 0 */
};

/* `source` is read twice over, so it cannot be a pipe. Errors lack its name. */
bool extract_cut(const char *source, const struct decoder_options *options,
                 const struct cut_request *request, struct sink *sink, struct cut_outcome *outcome,
                 struct error *err);

#endif
