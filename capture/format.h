/* What a capture format implements. docs/architecture.md says how to add one. */
#ifndef CAPTURE_FORMAT_H
#define CAPTURE_FORMAT_H

#include "capture/io/archive_member.h"
#include "capture/io/stream.h"
#include "capture/types.h"

enum format_container {
    CONTAINER_BINARY,  /* `stream` is set */
    CONTAINER_TEXT,    /* `stream` is set, and has been through stream_as_text() */
    CONTAINER_ZIP,     /* `archive` is set */
    CONTAINER_FOLDER,  /* `source` is a folder */
    CONTAINER_ADDRESS, /* `source` is not a path */
};

/* The capture owns all of this and keeps it until after the reader is closed. */
struct format_input {
    const char *source;
    const struct capture_options *options;
    struct stream *stream;
    struct archive *archive;
    struct recorder *recorder; /* NULL, or not yet started if the source is an address */
};

struct capture_format {
    const char *name;
    enum format_container container;
    /* Such as ".pcap .pcapng". A folder scan takes these files even if they are damaged. */
    const char *extensions;

    /* Is this input meant to be of this format, damaged or not? Peeks; consumes nothing. */
    bool (*sniff)(const struct format_input *input);

    /* Reads the header and fills `info`, whose strings and signals the reader owns. `format`,
     * `live` for streams, and a stated rate are filled in by the caller. NULL on failure. */
    void *(*open)(const struct format_input *input, struct capture_info *info, struct error *err);

    /* As capture_select(); NULL for sampled formats. The lines have been range-checked. */
    bool (*select)(void *reader, const struct capture_line *lines, size_t count, struct error *err);

    /* As capture_read(). A reader that fails leaves what it could read in `block` (`count` may
     * be 0), and the caller delivers that first. Not called again after a failure or the end. */
    bool (*read)(void *reader, struct capture_block *block, struct error *err);

    /* Optional: completes what the stream or archive knows. */
    void (*stats)(const void *reader, struct capture_stats *stats);

    void (*close)(void *reader);
};

extern const struct capture_format format_raw, format_sr, format_vcd;
extern const struct capture_format format_table, format_ila;
extern const struct capture_format format_saleae_bin, format_saleae_folder, format_sal, format_dsl;
extern const struct capture_format format_pcap, format_pcap_live, format_udp;

/* The first format in a container that claims `input`, or else NULL. With a stated format, that
 * one if it comes in this container. */
const struct capture_format *format_find(enum format_container container,
                                         const struct format_input *input);
bool format_exists(const char *name, struct error *err);

/* Whether `path` has the extension of some format; a last ".zst" is ignored. */
bool format_has_extension(const char *path, bool raw_too);

#endif
