/* The recording of a packet source: a pcap file. Events other than frames are stored as short
 * frames of our own, so that a replay sees the same drops and gives up on the same packets. */
#ifndef CAPTURE_NET_PCAP_RECORDER_H
#define CAPTURE_NET_PCAP_RECORDER_H

#include "base/os/run_context.h"
#include "capture/net/source.h"

struct journal;

/* NULL on failure. */
struct journal *journal_open(struct run_context *run, const char *path, int link_type,
                             struct error *err);
bool journal_write(struct journal *journal, const struct packet_event *event, struct error *err);
bool journal_close(struct journal *journal, struct error *err);

/* If `event` is a frame that stands for another kind of event, turns it back into that. */
void journal_restore(struct packet_event *event);

#endif
