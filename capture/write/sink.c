/* Buffers, optionally compresses, and remembers the first failure, so that writers need no checks.
 */
#include "capture/write/sink.h"

#include "base/mem.h"
#include "base/os/outfile.h"
#include "capture/types.h"

#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <zstd.h>

enum { BUFFER_BYTES = 128 << 10, PRINT_BYTES_MAX = 512 };

struct sink {
    const struct run_context *run;
    const char *path;
    struct outfile *out;
    ZSTD_CCtx *zstd;
    int error_number;
    size_t held;
    uint8_t buffer[BUFFER_BYTES];
    uint8_t packed[BUFFER_BYTES];
};

struct sink *sink_open(struct run_context *run, const char *path, bool compressed,
                       struct error *err)
{
    struct outfile *out = outfile_open(run, path, err);
    if (!out)
        return NULL;
    struct sink *sink = mem_zeroed(1, sizeof *sink);
    sink->run = run;
    sink->path = path;
    sink->out = out;

#ifdef F_SETPIPE_SZ
    /* A roomy pipe wakes its reader less often. On anything but a pipe this does nothing. */
    fcntl(outfile_descriptor(out), F_SETPIPE_SZ, CAPTURE_PIPE_BYTES);
#endif
    if (compressed) {
        sink->zstd = ZSTD_createCCtx();
        if (sink->zstd)
            ZSTD_CCtx_setParameter(sink->zstd, ZSTD_c_checksumFlag, 1);
        else
            sink_fail(sink, ENOMEM);
    }
    return sink;
}

void sink_fail(struct sink *sink, int error_number)
{
    if (!sink->error_number)
        sink->error_number = error_number ? error_number : EIO;
}

bool sink_wants_more(const struct sink *sink)
{
    return !sink->error_number && !run_context_stopped(sink->run);
}

int sink_error(const struct sink *sink)
{
    return sink->error_number;
}

static void store(struct sink *sink, const uint8_t *bytes, size_t count)
{
    if (!sink->error_number)
        sink->error_number = outfile_write(sink->out, bytes, count);
}

static void pass_on(struct sink *sink, const void *bytes, size_t count, ZSTD_EndDirective directive)
{
    if (!sink->zstd) {
        store(sink, bytes, count);
        return;
    }
    ZSTD_inBuffer in = {bytes, count, 0};
    while (!sink->error_number) {
        ZSTD_outBuffer out = {sink->packed, sizeof sink->packed, 0};
        const size_t left = ZSTD_compressStream2(sink->zstd, &out, &in, directive);
        if (ZSTD_isError(left))
            sink_fail(sink, ENOMEM);
        store(sink, sink->packed, out.pos);
        if (directive == ZSTD_e_continue ? in.pos == in.size : left == 0)
            break;
    }
}

static void empty_buffer(struct sink *sink, ZSTD_EndDirective directive)
{
    pass_on(sink, sink->buffer, sink->held, directive);
    sink->held = 0;
}

void sink_write(struct sink *sink, const void *bytes, size_t count)
{
    const bool large = count >= BUFFER_BYTES / 4;
    if (large || count > BUFFER_BYTES - sink->held)
        empty_buffer(sink, ZSTD_e_continue);
    if (large) {
        pass_on(sink, bytes, count, ZSTD_e_continue);
        return;
    }
    memcpy(sink->buffer + sink->held, bytes, count);
    sink->held += count;
}

void sink_print(struct sink *sink, const char *format, ...)
{
    char text[PRINT_BYTES_MAX];
    va_list arguments;
    va_start(arguments, format);
    const int length = vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    if (length < 0 || (size_t)length >= sizeof text)
        sink_fail(sink, EOVERFLOW);
    else
        sink_write(sink, text, (size_t)length);
}

void sink_flush(struct sink *sink)
{
    empty_buffer(sink, ZSTD_e_flush);
}

bool sink_commit(struct sink *sink, struct error *err)
{
    empty_buffer(sink, ZSTD_e_end);
    bool ok;
    if (sink->error_number) {
        ok = FAIL(err, "%s: cannot write: %s", sink->path, strerror(sink->error_number));
    } else {
        ok = outfile_commit(sink->out, err);
        sink->out = NULL;
    }
    sink_discard(sink);
    return ok;
}

void sink_discard(struct sink *sink)
{
    if (!sink)
        return;
    outfile_discard(sink->out);
    ZSTD_freeCCtx(sink->zstd);
    free(sink);
}
