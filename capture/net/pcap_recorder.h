/* The recording of a packet source: a pcap file. Events other than frames are stored as short
 * frames of our own, so that a replay sees the same drops and gives up on the same packets. */
#ifndef NET_PCAP_RECORDER_H
#define NET_PCAP_RECORDER_H

#include "capture/io/record.h"
#include "capture/net/source.h"

struct pcap_recorder;

/* Starts `recorder`, which must outlive it. Release it with free(). NULL on failure. */
struct pcap_recorder *pcap_recorder_create(struct recorder *recorder, int link_type,
                                           struct error *err);
bool pcap_recorder_write(struct pcap_recorder *recording, const struct packet_event *event,
                         struct error *err);

/* If `event` is a frame that stands for another kind of event, turns it back into that. */
void pcap_recorder_restore(struct packet_event *event);

#endif
