#include "lib/reference/picture_file.h"

#include "analyze/measure/frames.h"
#include "base/mem.h"
#include "capture/wire.h"

#include <ctype.h>
#include <inttypes.h>
#include <png.h>
#include <string.h>

enum { PNG_MAGIC_BYTES = 8 };

static bool is_png(struct stream *stream)
{
    const uint8_t *bytes;
    return stream_peek(stream, PNG_MAGIC_BYTES, &bytes) >= PNG_MAGIC_BYTES &&
           png_sig_cmp(bytes, 0, PNG_MAGIC_BYTES) == 0;
}

bool picture_file_recognises(struct stream *stream)
{
    const uint8_t *bytes;
    return is_png(stream) || (stream_peek(stream, 3, &bytes) >= 3 && bytes[0] == 'P' &&
                              bytes[1] >= '1' && bytes[1] <= '6' && isspace(bytes[2]));
}

bool picture_file_allocate(struct picture_file *picture, uint64_t width, uint64_t height,
                           struct error *err)
{
    if (!width || !height || MAX(width, height) > FRAME_SIDE_MAX ||
        width * height > FRAME_PIXELS_MAX)
        return FAIL(err, "no frame can have %" PRIu64 " x %" PRIu64 " pixels", width, height);
    picture->width = width;
    picture->height = height;
    picture->pixels = mem_try_zeroed(width * height, sizeof *picture->pixels, err);
    return picture->pixels != NULL;
}

/* Each line's room starts with the line as both formats store it: the high byte first. */
static void widen_lines(struct picture_file *picture, unsigned pixel_bytes)
{
    for (size_t y = 0; y < picture->height; y++) {
        uint16_t *line = picture->pixels + y * picture->width;
        for (size_t x = picture->width; x--;)
            line[x] =
                (uint16_t)wire_get((const uint8_t *)line + x * pixel_bytes, pixel_bytes, true);
    }
}

static int next_byte(struct stream *stream)
{
    uint8_t byte;
    return stream_read(stream, &byte, 1) ? byte : EOF;
}

/* Also takes the one white byte after the number. Gives 0 if there is no number. */
static uint64_t pgm_number(struct stream *stream)
{
    int byte = next_byte(stream);
    for (bool in_comment = false; byte != EOF && (in_comment || isspace(byte) || byte == '#');
         byte = next_byte(stream))
        in_comment = byte == '#' || (in_comment && byte != '\n' && byte != '\r');
    uint64_t number = 0;
    for (; isdigit(byte) && number <= UINT32_MAX; byte = next_byte(stream))
        number = 10 * number + (uint64_t)(byte - '0');
    return isspace(byte) ? number : 0;
}

static bool read_pgm(struct picture_file *picture, struct stream *stream, struct error *err)
{
    next_byte(stream);
    if (next_byte(stream) != '5')
        return FAIL(err, "of the Netpbm formats, only binary grey (P5) can be read");
    const uint64_t width = pgm_number(stream), height = pgm_number(stream);
    const uint64_t highest = pgm_number(stream);
    if (!highest || highest > UINT16_MAX)
        return FAIL(err, "its PGM header is damaged");
    if (!picture_file_allocate(picture, width, height, err))
        return false;
    const unsigned pixel_bytes = highest > UINT8_MAX ? 2 : 1;
    for (size_t y = 0; y < height; y++)
        if (stream_read(stream, picture->pixels + y * width, width * pixel_bytes) <
            width * pixel_bytes)
            return FAIL(err, "is cut off in line %zu of %" PRIu64, y + 1, height);
    widen_lines(picture, pixel_bytes);
    const uint8_t *more;
    return stream_peek(stream, 2, &more) < 2 || FAIL(err, "holds more than one picture");
}

static void take_png_bytes(png_structp png, png_bytep bytes, size_t count)
{
    if (stream_read(png_get_io_ptr(png), bytes, count) < count)
        png_error(png, "it is cut off");
}

static void on_png_error(png_structp png, png_const_charp text)
{
    error_set(png_get_error_ptr(png), "is a damaged PNG: %s", text);
    png_longjmp(png, 1);
}

static void on_png_warning(png_structp png, png_const_charp text)
{
    (void)png, (void)text;
}

static bool decode_png(png_structp png, png_infop info, struct picture_file *picture,
                       struct error *err)
{
    if (setjmp(png_jmpbuf(png)))
        return false;
    png_read_info(png, info);
    if (png_get_color_type(png, info) & PNG_COLOR_MASK_COLOR)
        return FAIL(err, "is in colour, but a picture of codes is grey");
    if (!picture_file_allocate(picture, png_get_image_width(png, info),
                               png_get_image_height(png, info), err))
        return false;
    png_set_packing(png);
    png_set_strip_alpha(png);
    const int passes = png_set_interlace_handling(png);
    png_read_update_info(png, info);
    for (int pass = 0; pass < passes; pass++)
        for (size_t y = 0; y < picture->height; y++)
            png_read_row(png, (png_bytep)(picture->pixels + y * picture->width), NULL);
    widen_lines(picture, png_get_bit_depth(png, info) / 8U);
    return true;
}

bool picture_file_read(struct picture_file *picture, struct stream *stream, struct error *err)
{
    if (!is_png(stream))
        return read_pgm(picture, stream, err);
    error_set(err, "out of memory");
    png_structp png =
        png_create_read_struct(PNG_LIBPNG_VER_STRING, err, on_png_error, on_png_warning);
    png_infop info = png ? png_create_info_struct(png) : NULL;
    if (info)
        png_set_read_fn(png, stream, take_png_bytes);
    const bool ok = info && decode_png(png, info, picture, err);
    png_destroy_read_struct(&png, &info, NULL);
    return ok;
}
