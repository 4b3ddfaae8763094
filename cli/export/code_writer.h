/* Rows as a file of codes: bare 16-bit words, a NumPy array, or a table. */
#ifndef CLI_EXPORT_CODE_WRITER_H
#define CLI_EXPORT_CODE_WRITER_H

#include "decode/decoder.h"

enum code_format { CODES_U16, CODES_NPY, CODES_CSV };

struct code_writer;

/* `bus` must outlive it. NULL on failure. */
struct code_writer *code_writer_open(const char *path, enum code_format format,
                                     const struct stream_params *params, struct error *err);

/* False once a write has failed; code_writer_close() says why. */
bool code_writer_add(struct code_writer *writer, const struct rows *rows);

/* Lets the reader of a pipe have what is buffered. */
void code_writer_flush(struct code_writer *writer);

/* Publishes the file, and releases the writer. */
bool code_writer_close(struct code_writer *writer, struct error *err);

/* Releases the writer, which may be NULL, and leaves whatever was at the path before. */
void code_writer_discard(struct code_writer *writer);

#endif
