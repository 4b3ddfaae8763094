#include "lib/reference/stored_codes.h"

#include "base/mem.h"
#include "capture/io/file_name.h"
#include "capture/wire.h"
#include "lib/reference/picture_file.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#define ROWS_UNCOUNTED UINT64_MAX

enum { NPY_MAGIC_BYTES = 6, NPY_HEADER_BYTES_MAX = 4096 };

struct stored_codes {
    struct stream *stream;
    unsigned item_bytes;
    bool big_endian, is_signed;
    uint64_t rows_read, rows; /* or ROWS_UNCOUNTED */
    struct picture_file picture;
    struct error failure;
};

bool stored_codes_are_named(const char *path)
{
    return file_name_ends_in(path, ".u16 .npy .png .pgm");
}

static size_t convert_items(struct stored_codes *stored, const uint8_t *bytes, uint16_t *codes,
                            size_t count)
{
    const unsigned size = stored->item_bytes;
    if (size == sizeof *codes && !stored->big_endian && !stored->is_signed) {
        memcpy(codes, bytes, count * size);
        return count;
    }
    for (size_t i = 0; i < count; i++) {
        const uint64_t value = wire_get(bytes + i * size, size, stored->big_endian);
        if (value > UINT16_MAX || (stored->is_signed && value >> (8 * size - 1))) {
            error_set(&stored->failure, "element %" PRIu64 " is no code from 0 to 65535",
                      stored->rows_read + i);
            return i;
        }
        codes[i] = (uint16_t)value;
    }
    return count;
}

static size_t read_items(struct stored_codes *stored, uint16_t *codes, size_t capacity)
{
    capacity = (size_t)MIN(capacity, stored->rows - stored->rows_read);
    if (!capacity || *stored->failure.text)
        return 0;
    const uint8_t *bytes;
    const size_t at_hand = stream_peek(stored->stream, stored->item_bytes, &bytes);
    const size_t count =
        convert_items(stored, bytes, codes, MIN(capacity, at_hand / stored->item_bytes));
    stream_skip(stored->stream, count * stored->item_bytes);
    stored->rows_read += count;
    if (at_hand >= stored->item_bytes)
        return count;
    if (stream_state(stored->stream) == STREAM_FAILED)
        stored->failure = *stream_error(stored->stream);
    else if (at_hand || stored->rows != ROWS_UNCOUNTED)
        error_set(&stored->failure, "is cut off after %" PRIu64 " codes", stored->rows_read);
    return 0;
}

static size_t read_codes(void *context, uint16_t *codes, uint8_t *kinds, size_t capacity)
{
    struct stored_codes *stored = context;
    size_t count;
    if (stored->picture.pixels) {
        count = (size_t)MIN(capacity, stored->rows - stored->rows_read);
        memcpy(codes, stored->picture.pixels + stored->rows_read, count * sizeof *codes);
        stored->rows_read += count;
    } else {
        count = read_items(stored, codes, capacity);
    }
    memset(kinds, KIND_UNKNOWN, count);
    return count;
}

/* What follows the key in the header's dictionary, or "". */
static const char *npy_value(const char *header, const char *key)
{
    const char *at = strstr(header, key);
    return at ? at + strlen(key) + strspn(at + strlen(key), "'\": (") : "";
}

static bool read_npy_picture(struct stored_codes *stored, const uint64_t shape[2],
                             struct error *err)
{
    if (!picture_file_allocate(&stored->picture, shape[1], shape[0], err))
        return false;
    stored->rows = shape[0] * shape[1];
    while (read_items(stored, stored->picture.pixels + stored->rows_read, SIZE_MAX))
        continue;
    stored->rows_read = 0;
    *err = stored->failure;
    return !*err->text;
}

static bool open_npy(struct stored_codes *stored, struct error *err)
{
    uint8_t start[NPY_MAGIC_BYTES + 2] = {0}, length[4] = {0};
    char header[NPY_HEADER_BYTES_MAX] = "";
    stream_read(stored->stream, start, sizeof start);
    stream_read(stored->stream, length, start[NPY_MAGIC_BYTES] == 1 ? 2 : 4);
    const uint64_t bytes = wire_get(length, sizeof length, false);
    if (bytes >= sizeof header || stream_read(stored->stream, header, bytes) < bytes)
        return FAIL(err, "its NumPy header is damaged");

    const char *type = npy_value(header, "descr");
    if (strlen(type) < 4 || !strchr("<>|=", type[0]) || !strchr("ui", type[1]) ||
        !strchr("1248", type[2]) || !strchr("'\"", type[3]))
        return FAIL(err, "holds no integers; save the codes with dtype uint16");
    stored->big_endian = type[0] == '>';
    stored->is_signed = type[1] == 'i';
    stored->item_bytes = (unsigned)(type[2] - '0');

    uint64_t shape[3] = {0};
    size_t dimensions = 0;
    for (const char *at = npy_value(header, "shape"); dimensions < 3 && *at >= '0' && *at <= '9';) {
        char *end;
        shape[dimensions++] = strtoull(at, &end, 10);
        at = end + strspn(end, "L, ");
    }
    stored->rows = MIN(shape[0], ROWS_UNCOUNTED - 1);
    if (dimensions == 2 && *npy_value(header, "fortran_order") == 'T')
        return FAIL(err, "is in Fortran order; save numpy.ascontiguousarray() of it");
    if (dimensions == 2)
        return read_npy_picture(stored, shape, err);
    return dimensions == 1 || FAIL(err, "must have one dimension (rows) or two (a picture)");
}

static bool open_by_content(struct stored_codes *stored, const char *path, struct error *err)
{
    const uint8_t *bytes;
    if (file_name_ends_in(path, ".u16"))
        return true;
    if (stream_peek(stored->stream, NPY_MAGIC_BYTES, &bytes) >= NPY_MAGIC_BYTES &&
        memcmp(bytes, "\x93NUMPY", NPY_MAGIC_BYTES) == 0)
        return open_npy(stored, err);
    if (!picture_file_recognises(stored->stream))
        return !stored_codes_are_named(path) ||
               FAIL(err, "is not a NumPy array, a PNG or a PGM, though it is named as one");
    const bool ok = picture_file_read(&stored->picture, stored->stream, err);
    stored->rows = stored->picture.width * stored->picture.height;
    return ok;
}

/* Read as codes, such a file would only be reported to differ. */
static bool refuse_lfs_pointer(struct stream *stream, struct error *err)
{
    static const char start[] = "version https://git-lfs";
    const uint8_t *bytes;
    return stream_peek(stream, sizeof start, &bytes) < sizeof start ||
           memcmp(bytes, start, sizeof start - 1) != 0 ||
           FAIL(err, "is a Git LFS pointer; fetch the file with git lfs pull");
}

struct stored_codes *stored_codes_open(const char *path, struct run_context *run,
                                       struct reference *reference, struct error *err)
{
    struct stored_codes *stored = mem_zeroed(1, sizeof *stored);
    stored->item_bytes = sizeof(uint16_t);
    stored->rows = ROWS_UNCOUNTED;
    stored->stream = stream_open(path, &(struct capture_options){.run = run}, err);
    if (!stored->stream || !refuse_lfs_pointer(stored->stream, err) ||
        !open_by_content(stored, path, err)) {
        stored_codes_close(stored);
        return NULL;
    }
    reference->context = stored;
    reference->read = read_codes;
    reference->pixels = stored->picture.pixels;
    reference->width = stored->picture.width;
    reference->height = stored->picture.height;
    return stored;
}

void stored_codes_close(struct stored_codes *stored)
{
    if (!stored)
        return;
    if (stored->stream)
        stream_close(stored->stream);
    free(stored->picture.pixels);
    free(stored);
}

const struct error *stored_codes_error(const struct stored_codes *stored)
{
    return *stored->failure.text ? &stored->failure : NULL;
}
