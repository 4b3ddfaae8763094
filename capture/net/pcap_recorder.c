/* Writes pcap records by hand: libpcap's dumper cannot tell the recorder where one ends. */
#include "capture/net/pcap_recorder.h"

#include "base/mem.h"
#include "capture/net/pcap_headers.h"

#include <string.h>

/* A note is this, then a 4-byte kind and an 8-byte count, little-endian. */
static const char note_magic[20] = "\0adcscope note 1";
enum { NOTE_BYTES = sizeof note_magic + 12 };

struct pcap_recorder {
    struct recorder *recorder;
    uint8_t record[PCAP_RECORD_HEADER_BYTES + SOURCE_SNAP_BYTES];
};

struct pcap_recorder *pcap_recorder_create(struct recorder *recorder, int link_type,
                                           struct error *err)
{
    uint8_t header[PCAP_FILE_HEADER_BYTES];
    pcap_put_file_header(header, link_type);
    if (!recorder_start(recorder, header, sizeof header, err))
        return NULL;
    struct pcap_recorder *recording = mem_zeroed(1, sizeof *recording);
    recording->recorder = recorder;
    return recording;
}

bool pcap_recorder_write(struct pcap_recorder *recording, const struct packet_event *event,
                         struct error *err)
{
    if (event->kind == PACKET_EVENT_IDLE || event->kind == PACKET_EVENT_END)
        return recorder_write(recording->recorder, NULL, 0, err);

    uint8_t *body = recording->record + PCAP_RECORD_HEADER_BYTES;
    size_t captured = NOTE_BYTES, length = NOTE_BYTES;
    if (event->kind == PACKET_EVENT_FRAME) {
        captured = MIN(event->frame.captured, SOURCE_SNAP_BYTES);
        length = event->frame.length;
        memcpy(body, event->frame.bytes, captured);
    } else {
        memcpy(body, note_magic, sizeof note_magic);
        wire_put(body + sizeof note_magic, 4, false, event->kind);
        wire_put(body + sizeof note_magic + 4, 8, false, event->count);
    }
    pcap_put_record_header(recording->record, event->time_ns, captured, length);
    return recorder_write(recording->recorder, recording->record,
                          PCAP_RECORD_HEADER_BYTES + captured, err);
}

void pcap_recorder_restore(struct packet_event *event)
{
    const struct slice *frame = &event->frame;
    if (frame->captured != NOTE_BYTES || memcmp(frame->bytes, note_magic, sizeof note_magic) != 0)
        return;
    const uint64_t kind = wire_get(frame->bytes + sizeof note_magic, 4, false);
    if (kind != PACKET_EVENT_DROPS && kind != PACKET_EVENT_BROKEN && kind != PACKET_EVENT_TIMEOUT &&
        kind != PACKET_EVENT_INTERFACE_DROPS)
        return;
    event->kind = (enum packet_event_kind)kind;
    event->count = MIN(wire_get(frame->bytes + sizeof note_magic + 4, 8, false), UINT32_MAX);
}
