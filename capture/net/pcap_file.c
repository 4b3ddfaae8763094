/* pcap and pcapng files, read by libpcap from a stream, so that zstd and pipes work too.
 *
 * libpcap cannot be interrupted within a record. So it is given one record at a time, and is asked
 * for a packet only when all of that has come: a pipe that stalls half way is then merely idle. */
#include "base/mem.h"
#include "base/units.h"
#include "capture/net/pcap_recorder.h"
#include "capture/net/reader.h"
#include "capture/wire.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

enum {
    PCAP_HEADER_BYTES = 24,
    PCAP_RECORD_HEADER_BYTES = 16,
    PCAP_MODIFIED_HEADER_BYTES = 24,
    PCAPNG_BLOCK_MIN_BYTES = 12,
    PCAPNG_INTERFACE_BYTES = 16, /* up to the end of its snap length */
    PCAPNG_INTERFACES_MAX = 1024,
    PCAPNG_SECTION = 0x0A0D0D0A,
    PCAPNG_BYTE_ORDER = 0x1A2B3C4D,
    PCAPNG_INTERFACE = 1,
    PCAPNG_OLD_PACKET = 2,
    PCAPNG_SIMPLE_PACKET = 3,
    PCAPNG_PACKET = 6,
};

struct file_kind {
    bool next_generation;
    bool big_endian;
    bool modified; /* the format of Red Hat's old tcpdump, and of some routers */
};

struct pcap_file {
    struct stream *stream;
    struct file_kind kind;
    pcap_t *pcap;
    size_t allowed_bytes; /* what libpcap may read before the next record is measured */
    bool starved;         /* it asked for more than the stream had */
    uint64_t packets;

    /* Of a pcapng section. */
    uint16_t link_types[PCAPNG_INTERFACES_MAX];
    size_t interface_count;
    uint16_t first_link_type; /* of the file */
    uint32_t interface;       /* of the latest packet */
};

static bool identify(struct stream *stream, struct file_kind *kind)
{
    const uint8_t *head;
    const size_t count = stream_peek(stream, PCAPNG_BLOCK_MIN_BYTES, &head);
    for (int order = 0; order < 2 && count >= 4; order++) {
        const uint64_t magic = wire_get(head, 4, order);
        *kind = (struct file_kind){magic == PCAPNG_SECTION, order, magic == 0xA1B2CD34};
        if (magic == 0xA1B2C3D4 || magic == 0xA1B23C4D || kind->modified ||
            (kind->next_generation && count >= PCAPNG_BLOCK_MIN_BYTES &&
             wire_get(head + 8, 4, order) == PCAPNG_BYTE_ORDER))
            return true;
    }
    return false;
}

static bool sniff(const struct format_input *input)
{
    struct file_kind kind;
    return identify(input->stream, &kind);
}

static size_t header_bytes(const struct pcap_file *file)
{
    return file->kind.next_generation ? PCAPNG_BLOCK_MIN_BYTES
           : file->kind.modified      ? PCAP_MODIFIED_HEADER_BYTES
                                      : PCAP_RECORD_HEADER_BYTES;
}

/* The size that a record claims; libpcap judges whether it is sane. */
static size_t measure(const struct pcap_file *file, const uint8_t *header, bool *is_packet)
{
    const bool big_endian = file->kind.big_endian;
    *is_packet = true;
    if (!file->kind.next_generation)
        return header_bytes(file) + wire_get(header + 8, 4, big_endian);
    const uint64_t type = wire_get(header, 4, big_endian);
    *is_packet = type == PCAPNG_PACKET || type == PCAPNG_SIMPLE_PACKET || type == PCAPNG_OLD_PACKET;
    return MAX(wire_get(header + 4, 4, big_endian), PCAPNG_BLOCK_MIN_BYTES);
}

/* libpcap refuses a file whose interfaces differ in snap length or link type, even idle ones, and
 * takes a second raw-IP interface for a different one. So it is shown interfaces that are all
 * alike, and next() checks the one that each packet came from. */
static void note_block(struct pcap_file *file, uint8_t *block, size_t count)
{
    const bool big_endian = file->kind.big_endian;
    const uint64_t type = count < PCAPNG_INTERFACE_BYTES ? 0 : wire_get(block, 4, big_endian);
    if (type == PCAPNG_SECTION)
        file->interface_count = 0;
    file->interface = type == PCAPNG_PACKET       ? (uint32_t)wire_get(block + 8, 4, big_endian)
                      : type == PCAPNG_OLD_PACKET ? (uint32_t)wire_get(block + 8, 2, big_endian)
                                                  : 0;
    if (type != PCAPNG_INTERFACE || file->interface_count == PCAPNG_INTERFACES_MAX)
        return;
    file->link_types[file->interface_count++] = (uint16_t)wire_get(block + 8, 2, big_endian);
    if (file->pcap)
        wire_put(block + 8, 2, big_endian, (uint64_t)pcap_datalink(file->pcap));
    else
        file->first_link_type = file->link_types[0];
    wire_put(block + 12, 4, big_endian, 0);
}

static ssize_t supply(void *context, char *buffer, size_t capacity)
{
    struct pcap_file *file = context;
    const bool starts_record = !file->allowed_bytes;
    if (starts_record) {
        const uint8_t *header;
        bool is_packet;
        const size_t count = stream_peek(file->stream, header_bytes(file), &header);
        file->allowed_bytes =
            count < header_bytes(file) ? count : measure(file, header, &is_packet);
    }
    const size_t count = stream_read(file->stream, buffer, MIN(capacity, file->allowed_bytes));
    if (starts_record && file->kind.next_generation)
        note_block(file, (uint8_t *)buffer, count);
    file->allowed_bytes -= count;
    file->starved |= count == 0;
    return (ssize_t)count;
}

/* Would libpcap get to the end of the next packet, or to a fault, without waiting? */
static bool packet_has_come(const struct pcap_file *file)
{
    size_t end = file->allowed_bytes;
    bool is_packet = false;
    for (;;) {
        const size_t wanted = end + (is_packet ? 0 : header_bytes(file));
        if (wanted > 2 * (size_t)SOURCE_SNAP_BYTES)
            return true;
        const uint8_t *bytes;
        if (stream_peek_ready(file->stream, wanted, &bytes) < wanted)
            return stream_state(file->stream) != STREAM_OPEN;
        if (is_packet)
            return true;
        end += measure(file, bytes + end, &is_packet);
    }
}

static bool explain_failure(const struct pcap_file *file, const char *cause, struct error *err)
{
    if (file->starved && stream_state(file->stream) == STREAM_FAILED) {
        *err = *stream_error(file->stream);
        return false;
    }
    if (file->starved)
        error_set(err, "the file is cut off at byte %s",
                  units_count(stream_offset(file->stream)).text);
    else
        error_set(err, "%s", cause);
    if (file->pcap)
        error_prefix(err, "packet %s", units_count(file->packets + 1).text);
    else
        error_prefix(err, "pcap header");
    return false;
}

static bool next(void *context, struct packet_event *event, struct error *err)
{
    struct pcap_file *file = context;
    *event = (struct packet_event){.kind = PACKET_EVENT_IDLE};
    if (!packet_has_come(file))
        return true;

    struct pcap_pkthdr *header;
    const uint8_t *bytes;
    const int status = pcap_next_ex(file->pcap, &header, &bytes);
    if (status == 1) {
        if (header->len == 0 && header->caplen == 0 && header->ts.tv_sec == 0 &&
            header->ts.tv_usec == 0)
            return explain_failure(file, "it is all zero bytes: the file is damaged", err);
        if (file->interface < file->interface_count &&
            file->link_types[file->interface] != file->first_link_type)
            return explain_failure(file,
                                   "its interface has another link type than the first interface; "
                                   "capture on one interface, or save just its packets",
                                   err);
        file->packets++;
        *event = source_frame(header, bytes);
        event->interface = file->interface_count > 1 ? file->interface + 1 : 0;
        pcap_recorder_restore(event);
        return true;
    }
    const enum stream_state state = stream_state(file->stream);
    event->kind = PACKET_EVENT_END;
    return (status == PCAP_ERROR_BREAK && state != STREAM_FAILED) ||
           (file->starved && state == STREAM_STOPPED) ||
           explain_failure(file, pcap_geterr(file->pcap), err);
}

static void close_file(void *context)
{
    struct pcap_file *file = context;
    pcap_close(file->pcap);
    free(file);
}

static bool start(struct pcap_file *file, struct error *err)
{
    if (!identify(file->stream, &file->kind))
        return FAIL(err, "it does not begin as a pcap or pcapng file does; leave out --format");
    file->allowed_bytes = file->kind.next_generation ? 0 : PCAP_HEADER_BYTES;
    FILE *bridge = fopencookie(file, "rb", (cookie_io_functions_t){.read = supply});
    if (!bridge)
        return FAIL(err, "cannot read: %s", strerror(errno));
    char cause[PCAP_ERRBUF_SIZE] = "";
    file->pcap =
        pcap_fopen_offline_with_tstamp_precision(bridge, PCAP_TSTAMP_PRECISION_NANO, cause);
    if (file->pcap)
        return true;
    fclose(bridge);
    return explain_failure(file, cause, err);
}

static void *open_file(const struct format_input *input, struct capture_info *info,
                       struct error *err)
{
    struct pcap_file *file = mem_zeroed(1, sizeof *file);
    file->stream = input->stream;
    if (!start(file, err)) {
        free(file);
        return NULL;
    }
    if (file->kind.next_generation)
        info->detail = "pcapng";
    const struct packet_source source = {file, file->pcap, false, next, .close = close_file};
    return packet_reader_open(&source, input, info, err);
}

const struct capture_format format_pcap = {
    .name = "pcap",
    .extensions = ".pcap .pcapng",
    .container = CONTAINER_BINARY,
    .sniff = sniff,
    .open = open_file,
    .read = packet_reader_read,
    .stats = packet_reader_stats,
    .close = packet_reader_close,
};
