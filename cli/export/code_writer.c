#include "cli/export/code_writer.h"

#include "base/mem.h"
#include "base/os/outfile.h"
#include "base/os/scratch.h"
#include "cli/command.h"
#include "cli/export/row_table.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "codes are written as they lie");

enum { NPY_HEADER_BYTES = 128, NPY_PREAMBLE_BYTES = 10 };

struct code_writer {
    const char *path;
    enum code_format format;
    struct outfile *out;
    FILE *stream;  /* the output's, or `scratch` */
    FILE *scratch; /* holds an array whose header cannot be patched */
    off_t header_at;
    struct row_table *table;
    uint64_t rows;
    int write_errno; /* kept here, because rows may be written from any thread */
};

static void write_npy_header(FILE *out, uint64_t rows)
{
    char fields[NPY_HEADER_BYTES];
    snprintf(fields, sizeof fields,
             "{'descr': '<u2', 'fortran_order': False, 'shape': (%" PRIu64 ",), }", rows);
    const int length = NPY_HEADER_BYTES - NPY_PREAMBLE_BYTES;
    fprintf(out, "\x93NUMPY%c%c%c%c%-*s\n", 1, 0, length, 0, length - 1, fields);
}

static bool start_npy(struct code_writer *writer, struct error *err)
{
    writer->header_at = ftello(writer->stream);
    if (writer->header_at >= 0 && !(fcntl(fileno(writer->stream), F_GETFL) & O_APPEND)) {
        write_npy_header(writer->stream, 0);
        return true;
    }
    writer->stream = writer->scratch = scratch_open(err);
    return writer->scratch != NULL;
}

struct code_writer *code_writer_open(const char *path, enum code_format format,
                                     const struct stream_params *params, struct error *err)
{
    struct outfile *out = outfile_open(&command_context, path, err);
    if (!out)
        return NULL;
    struct code_writer *writer = mem_zeroed(1, sizeof *writer);
    *writer = (struct code_writer){
        .path = path, .format = format, .out = out, .stream = outfile_stream(out)};
    if (format == CODES_CSV)
        writer->table = row_table_start(params, writer->stream);
    if (format != CODES_NPY || start_npy(writer, err))
        return writer;
    code_writer_discard(writer);
    return NULL;
}

static bool note(struct code_writer *writer, bool worked)
{
    if (!worked && !writer->write_errno)
        writer->write_errno = errno ? errno : EIO;
    return !writer->write_errno;
}

bool code_writer_add(struct code_writer *writer, const struct rows *rows)
{
    writer->rows += rows->count;
    if (writer->table)
        row_table_add(writer->table, rows);
    else
        fwrite(rows->codes, sizeof *rows->codes, rows->count, writer->stream);
    return note(writer, !ferror(writer->stream));
}

void code_writer_flush(struct code_writer *writer)
{
    note(writer, fflush(writer->stream) == 0);
}

static bool finish_npy(struct code_writer *writer)
{
    FILE *out = outfile_stream(writer->out);
    if (!writer->scratch) {
        const off_t end = ftello(out);
        if (fseeko(out, writer->header_at, SEEK_SET) != 0)
            return false;
        write_npy_header(out, writer->rows);
        return fseeko(out, end, SEEK_SET) == 0;
    }
    if (fseeko(writer->scratch, 0, SEEK_SET) != 0)
        return false;
    write_npy_header(out, writer->rows);
    char chunk[1 << 16];
    while (!feof(writer->scratch) && !ferror(writer->scratch) && !ferror(out))
        fwrite(chunk, 1, fread(chunk, 1, sizeof chunk, writer->scratch), out);
    return !ferror(writer->scratch) && !ferror(out);
}

bool code_writer_close(struct code_writer *writer, struct error *err)
{
    code_writer_flush(writer);
    const bool scratch_failed = writer->scratch && writer->write_errno;
    if (writer->format == CODES_NPY && !writer->write_errno)
        note(writer, finish_npy(writer));
    bool ok = false;
    if (writer->write_errno) {
        error_set(err, "%s: cannot write: %s",
                  scratch_failed ? "a temporary file (see TMPDIR)" : writer->path,
                  strerror(writer->write_errno));
    } else {
        ok = outfile_commit(writer->out, err);
        writer->out = NULL;
    }
    code_writer_discard(writer);
    return ok;
}

void code_writer_discard(struct code_writer *writer)
{
    if (!writer)
        return;
    outfile_discard(writer->out);
    if (writer->scratch)
        fclose(writer->scratch);
    free(writer->table);
    free(writer);
}
