/* The recording of a packet source: a pcap file. Events other than frames are stored as short
 * frames of our own, so that a replay sees the same drops and gives up on the same packets. */
#ifndef CAPTURE_NET_PCAP_RECORDER_H
#define CAPTURE_NET_PCAP_RECORDER_H

#include "base/os/run_context.h"
#include "capture/net/source.h"

struct pcap_recorder;

/* NULL on failure. */
struct pcap_recorder *pcap_recorder_open(struct run_context *run, const char *path, int link_type,
                                         struct error *err);
bool pcap_recorder_write(struct pcap_recorder *recording, const struct packet_event *event,
                         struct error *err);
bool pcap_recorder_close(struct pcap_recorder *recording, struct error *err);

/* If `event` is a frame that stands for another kind of event, turns it back into that. */
void pcap_recorder_restore(struct packet_event *event);

#endif
