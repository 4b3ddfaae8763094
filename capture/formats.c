/* The table of capture formats. */
#include "capture/format.h"

#include "base/ascii.h"
#include "base/mem.h"
#include "base/text.h"
#include "capture/capture.h"
#include "capture/formats/foreign.h"
#include "capture/io/file_name.h"

#include <string.h>

/* Within a container, the first format to claim an input gets it. Raw samples claim nothing:
 * they are what is left. */
static const struct capture_format *const formats[] = {
    &format_raw, &format_sr,  &format_vcd, &format_table, &format_saleae_bin, &format_saleae_folder,
    &format_sal, &format_dsl, &format_ila, &format_pcap,  &format_pcap_live,  &format_udp,
};

const char *capture_format_name(size_t index)
{
    for (size_t i = 0; i < COUNT_OF(formats); i++) {
        bool repeated = false;
        for (size_t earlier = 0; earlier < i; earlier++)
            repeated |= strcmp(formats[earlier]->name, formats[i]->name) == 0;
        if (!repeated && index-- == 0)
            return formats[i]->name;
    }
    return NULL;
}

const struct capture_format *format_find(enum format_container container,
                                         const struct format_input *input)
{
    const char *stated = input->options->format;
    for (size_t i = 0; i < COUNT_OF(formats); i++) {
        const struct capture_format *format = formats[i];
        if (format->container != container)
            continue;
        if (stated ? ascii_compare(stated, format->name) == 0
                   : format->sniff && format->sniff(input))
            return format;
    }
    return NULL;
}

bool format_exists(const char *name, struct error *err)
{
    struct suggestion suggestion = {.typed = name};
    for (size_t i = 0; i < COUNT_OF(formats); i++) {
        if (ascii_compare(name, formats[i]->name) == 0)
            return true;
        text_suggest(&suggestion, formats[i]->name);
    }
    error_set(err, "no format is called \"%s\"; ", name);
    if (suggestion.best)
        text_append(err->text, sizeof err->text, "did you mean %s? ", suggestion.best);
    for (size_t i = 0; capture_format_name(i); i++)
        text_append(err->text, sizeof err->text, "%s%s", i ? ", " : "--format takes ",
                    capture_format_name(i));
    return false;
}

bool format_has_extension(const char *path, bool raw_too)
{
    for (size_t i = 0; i < COUNT_OF(formats); i++)
        if (formats[i]->extensions && (raw_too || formats[i] != &format_raw) &&
            file_name_ends_in(path, formats[i]->extensions))
            return true;
    return file_name_ends_in(path, FOREIGN_CAPTURE_EXTENSIONS);
}
