/* Value change dumps (IEEE 1364), from simulators and from logic analysers. */
#include "capture/format.h"

#include "base/ascii.h"
#include "base/mem.h"
#include "capture/formats/vcd/changes.h"
#include "capture/formats/vcd/header.h"
#include "capture/io/sniff.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

struct vcd {
    struct vcd_lexer lexer;
    struct vcd_codes codes;
    struct vectors signals;
    struct vcd_changes changes;
    unsigned decimals;
};

static bool starts_command(const char *text)
{
    static const char *const keywords[] = {"$date",  "$version", "$timescale",
                                           "$scope", "$comment", "$var"};
    for (size_t i = 0; i < COUNT_OF(keywords); i++) {
        const size_t length = strlen(keywords[i]);
        if (ascii_compare_n(text, keywords[i], length) == 0 &&
            (text[length] == '\0' || vcd_is_space((uint8_t)text[length])))
            return true;
    }
    return false;
}

/* A command comes first, or, below a title, starts a line and is closed. */
static bool vcd_sniff(const struct format_input *input)
{
    const uint8_t *head;
    char text[SNIFF_HEAD_BYTES + 1] = {0};
    const size_t count = sniff_head(input->stream, &head);
    memcpy(text, head, count);
    const char *const first = text + strspn(text, " \t\r\n");
    for (const char *line = first; *line; line += strspn(line, " \t\r\n")) {
        if (starts_command(line))
            return line == first || ascii_find(line, "$end");
        line += strcspn(line, "\r\n");
    }
    return false;
}

static void vcd_close(void *reader)
{
    struct vcd *vcd = reader;
    vcd_codes_free(&vcd->codes);
    vectors_free(&vcd->signals);
    free(vcd);
}

static void *vcd_open(const struct format_input *input, struct capture_info *info,
                      struct error *err)
{
    struct vcd *vcd = mem_zeroed(1, sizeof *vcd);
    vcd->lexer.stream = input->stream;
    vcd_codes_init(&vcd->codes);
    if (!vcd_header_read(&vcd->lexer, &vcd->codes, &vcd->signals, info, err)) {
        vcd_close(vcd);
        return NULL;
    }
    vcd->decimals = vcd_changes_decimals(&vcd->lexer);
    info->tick_s /= pow(10, vcd->decimals);
    signal_list_publish(&vcd->signals.list, info);
    return vcd;
}

static bool vcd_select(void *reader, const struct capture_line *lines, size_t count,
                       struct error *err)
{
    (void)err;
    struct vcd *vcd = reader;
    struct vector_tap taps[CAPTURE_LINES_MAX] = {{0}};
    for (size_t i = 0; i < count; i++)
        taps[i] = vectors_tap(&vcd->signals, lines[i]);
    vcd_codes_connect(&vcd->codes, taps, count);
    vcd_changes_init(&vcd->changes, &vcd->lexer, &vcd->codes, count, vcd->decimals);
    return true;
}

static bool vcd_read(void *reader, struct capture_block *block, struct error *err)
{
    struct vcd *vcd = reader;
    return vcd_changes_read(&vcd->changes, block, err);
}

const struct capture_format format_vcd = {
    .name = "vcd",
    .extensions = ".vcd",
    .container = CONTAINER_TEXT,
    .sniff = vcd_sniff,
    .open = vcd_open,
    .select = vcd_select,
    .read = vcd_read,
    .close = vcd_close,
};
