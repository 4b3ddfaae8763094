/* A bounded queue of packet events from one thread to another, handed over in chunks. Memory is
 * taken only while the reading side lags. */
#ifndef CAPTURE_NET_BACKLOG_H
#define CAPTURE_NET_BACKLOG_H

#include "capture/net/source.h"

struct backlog;

struct backlog *backlog_create(size_t bytes_max);
void backlog_destroy(struct backlog *backlog);

/* Queues `event` and returns where to store the `frame.captured` bytes of its frame, at most an IP
 * packet's, before the next call. Waits while the queue is full; NULL once it is abandoned. */
uint8_t *backlog_put(struct backlog *backlog, const struct packet_event *event);

/* Lets the reading side see what was put. A full chunk needs no call. */
void backlog_publish(struct backlog *backlog);

/* The next event, or PACKET_EVENT_IDLE after SOURCE_WAIT_MS. */
void backlog_get(struct backlog *backlog, struct packet_event *event);

/* Nothing more will be read. */
void backlog_abandon(struct backlog *backlog);

#endif
