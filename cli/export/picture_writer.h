/* Rows as picture files: one chosen frame, or all of them. */
#ifndef CLI_EXPORT_PICTURE_WRITER_H
#define CLI_EXPORT_PICTURE_WRITER_H

#include "cli/export/picture.h"

enum frame_choice { FRAME_BEST, FRAME_NUMBERED, FRAME_ALL };

/* All zero: the larger of the first two frames, in 16 bits, of the size that the pins give. */
struct picture_options {
    struct frame_request {
        enum frame_choice choice;
        uint64_t number;
    } frame;
    unsigned width, height;
    struct picture_style style;
};

struct picture_writer;

/* `source` is for warnings. The arguments must outlive the writer. NULL on failure. */
struct picture_writer *picture_writer_open(const char *path, const struct picture_options *options,
                                           const char *source, const struct stream_params *params,
                                           struct error *err);

/* False once no more rows are wanted. */
bool picture_writer_add(struct picture_writer *writer, const struct rows *rows);

/* Writes what is left, and releases the writer. Fails if the frame asked for never came. */
bool picture_writer_close(struct picture_writer *writer, struct error *err);

/* Releases the writer, which may be NULL, and writes no more. */
void picture_writer_discard(struct picture_writer *writer);

#endif
