#include "tests/unit/support/packing.h"

#include "base/mem.h"

#include <iconv.h>
#include <stdlib.h>
#include <string.h>
#include <zip.h>
#include <zstd.h>

static void require(bool condition)
{
    if (!condition)
        abort();
}

void packed_append(struct packed *packed, const void *bytes, size_t count)
{
    packed->bytes = mem_resize(packed->bytes, packed->count + count, 1);
    memcpy(packed->bytes + packed->count, bytes, count);
    packed->count += count;
}

struct packed pack_zip(const struct packed_member *members, size_t count, bool deflate)
{
    zip_source_t *file = zip_source_buffer_create(NULL, 0, 0, NULL);
    zip_t *zip = zip_open_from_source(file, ZIP_TRUNCATE, NULL);
    require(zip);
    zip_source_keep(file);
    for (size_t i = 0; i < count; i++) {
        const size_t size = members[i].count ? members[i].count : strlen(members[i].bytes);
        zip_source_t *content = zip_source_buffer(zip, members[i].bytes, size, 0);
        require(zip_file_add(zip, members[i].name, content, 0) >= 0);
        zip_set_file_compression(zip, i, deflate ? ZIP_CM_DEFLATE : ZIP_CM_STORE, 0);
        zip_file_set_mtime(zip, i, 1000000000, 0);
    }
    require(zip_close(zip) == 0 && zip_source_open(file) == 0);

    struct packed packed = {0};
    uint8_t part[4096];
    for (zip_int64_t size; (size = zip_source_read(file, part, sizeof part)) > 0;)
        packed_append(&packed, part, (size_t)size);
    zip_source_close(file);
    zip_source_free(file);
    return packed;
}

struct packed pack_zstd(const void *bytes, size_t count)
{
    const size_t room = ZSTD_compressBound(count);
    struct packed packed = {.bytes = mem_zeroed(room, 1)};
    ZSTD_CCtx *zstd = ZSTD_createCCtx();
    ZSTD_CCtx_setParameter(zstd, ZSTD_c_checksumFlag, 1);
    packed.count = ZSTD_compress2(zstd, packed.bytes, room, bytes, count);
    ZSTD_freeCCtx(zstd);
    require(!ZSTD_isError(packed.count));
    return packed;
}

struct packed pack_text(const char *utf8, const char *encoding)
{
    size_t left = strlen(utf8), room = 4 * left + 4;
    struct packed packed = {.bytes = mem_zeroed(room, 1)};
    char *in = (char *)utf8, *out = (char *)packed.bytes;
    iconv_t converter = iconv_open(encoding, "UTF-8");
    require(iconv(converter, &in, &left, &out, &room) == 0);
    iconv_close(converter);
    packed.count = (size_t)(out - (char *)packed.bytes);
    return packed;
}
