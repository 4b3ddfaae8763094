#include "cli/export/picture.h"

#include "base/mem.h"

#include <math.h>
#include <png.h>
#include <stdlib.h>
#include <string.h>

/* One pixel in so many may be clipped at each end, so that hot pixels do not set the scale. */
enum { STRETCH_CLIPS_ONE_IN = 1000 };

struct painter {
    const struct frame *frame;
    struct picture_style style;
    struct picture_stretch stretch;
    size_t width, height;
    uint16_t *codes;
    double *sums, *counts;
    uint8_t *line;
};

struct picture_stretch picture_stretch_of(const struct frame *frame)
{
    uint32_t *counts = mem_zeroed(CODE_UNKNOWN + 1, sizeof *counts);
    uint16_t *codes = mem_zeroed(frame->width, sizeof *codes);
    for (size_t y = 0; y < frame->height; y++) {
        frame_line(frame, y, codes);
        for (size_t x = 0; x < frame->width; x++)
            counts[codes[x]]++;
    }
    const size_t known = frame->width * frame->height - counts[CODE_UNKNOWN];
    const size_t spare = known / STRETCH_CLIPS_ONE_IN;
    struct picture_stretch stretch = {0, 0};
    size_t below = 0;
    for (unsigned code = 0; code < CODE_UNKNOWN; below += counts[code++]) {
        stretch.black = counts[code] && below <= spare ? code : stretch.black;
        stretch.white = counts[code] && below + spare < known ? code : stretch.white;
    }
    free(codes);
    free(counts);
    return stretch;
}

static void paint_preview(struct painter *painter, size_t y)
{
    const struct frame *frame = painter->frame;
    const size_t shrink = painter->style.shrink;
    memset(painter->sums, 0, 2 * painter->width * sizeof *painter->sums);
    for (size_t from = y * shrink; from < MIN((y + 1) * shrink, frame->height); from++) {
        frame_line(frame, from, painter->codes);
        for (size_t x = 0; x < frame->width; x++) {
            if (painter->codes[x] != CODE_UNKNOWN) {
                painter->sums[x / shrink] += painter->codes[x];
                painter->counts[x / shrink]++;
            }
        }
    }
    const double black = painter->stretch.black, span = painter->stretch.white - black;
    for (size_t x = 0; x < painter->width; x++) {
        const double count = painter->counts[x];
        const double grey = !count ? 0 : span > 0 ? (painter->sums[x] / count - black) / span : 0.5;
        painter->line[x] = (uint8_t)lround(UINT8_MAX * fmin(fmax(grey, 0), 1));
    }
}

/* Both formats put the high byte first. */
static uint8_t *paint(struct painter *painter, size_t y)
{
    if (painter->style.is_preview) {
        paint_preview(painter, y);
        return painter->line;
    }
    frame_line(painter->frame, y, painter->codes);
    for (size_t x = 0; x < painter->width; x++) {
        painter->line[2 * x] = (uint8_t)(painter->codes[x] >> 8);
        painter->line[2 * x + 1] = (uint8_t)painter->codes[x];
    }
    return painter->line;
}

static void write_pgm(FILE *out, struct painter *painter)
{
    const bool is_preview = painter->style.is_preview;
    fprintf(out, "P5\n%zu %zu\n%d\n", painter->width, painter->height,
            is_preview ? UINT8_MAX : UINT16_MAX);
    for (size_t y = 0; y < painter->height; y++)
        fwrite(paint(painter, y), is_preview ? 1 : 2, painter->width, out);
}

static void put_png_bytes(png_structp png, png_bytep bytes, size_t count)
{
    fwrite(bytes, 1, count, png_get_io_ptr(png));
}

static bool encode_png(png_structp png, png_infop info, struct painter *painter)
{
    if (setjmp(png_jmpbuf(png)))
        return false;
    png_set_IHDR(png, info, (png_uint_32)painter->width, (png_uint_32)painter->height,
                 painter->style.is_preview ? 8 : 16, PNG_COLOR_TYPE_GRAY, PNG_INTERLACE_NONE,
                 PNG_COMPRESSION_TYPE_DEFAULT, PNG_FILTER_TYPE_DEFAULT);
    png_set_compression_level(png, 3); /* noise gains little from more */
    png_write_info(png, info);
    for (size_t y = 0; y < painter->height; y++)
        png_write_row(png, paint(painter, y));
    png_write_end(png, NULL);
    return true;
}

static bool write_png(FILE *out, struct painter *painter)
{
    png_structp png = png_create_write_struct(PNG_LIBPNG_VER_STRING, NULL, NULL, NULL);
    png_infop info = png ? png_create_info_struct(png) : NULL;
    if (info)
        png_set_write_fn(png, out, put_png_bytes, NULL);
    const bool ok = info && encode_png(png, info, painter);
    png_destroy_write_struct(&png, &info);
    return ok;
}

bool picture_write(FILE *out, const struct frame *frame, struct picture_style style)
{
    style.shrink = style.is_preview ? MAX(style.shrink, 1) : 1;
    struct painter painter = {
        .frame = frame,
        .style = style,
        .width = (frame->width + style.shrink - 1) / style.shrink,
        .height = (frame->height + style.shrink - 1) / style.shrink,
        .codes = mem_zeroed(frame->width, sizeof *painter.codes),
        .sums = mem_zeroed(2 * frame->width, sizeof *painter.sums),
        .line = mem_zeroed(frame->width, 2),
    };
    painter.counts = painter.sums + painter.width;
    if (style.is_preview)
        painter.stretch = picture_stretch_of(frame);
    bool ok = true;
    if (style.is_png)
        ok = write_png(out, &painter);
    else
        write_pgm(out, &painter);
    free(painter.codes);
    free(painter.sums);
    free(painter.line);
    return ok;
}
