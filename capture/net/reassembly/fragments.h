/* Joins IP fragments, a bounded number of datagrams at a time. */
#ifndef CAPTURE_NET_REASSEMBLY_FRAGMENTS_H
#define CAPTURE_NET_REASSEMBLY_FRAGMENTS_H

#include "capture/net/frame.h"

struct fragments;

/* An unfinished datagram is given up once `patience` newer ones between its hosts are whole. */
struct fragments *fragments_create(unsigned patience);
void fragments_destroy(struct fragments *fragments);

/* Call fragments_take() until it is false after each of these three. */
void fragments_add(struct fragments *fragments, const struct ip_packet *fragment);
/* A datagram that needed no joining has come. */
void fragments_pass(struct fragments *fragments, const struct host_pair *hosts);
/* Gives up all but the newest datagram, which the end of the capture may have cut. */
void fragments_finish(struct fragments *fragments);

/* The oldest datagram that is whole or was given up, and then is captured as far as its first
 * hole. It holds until the next fragments_add(). */
bool fragments_take(struct fragments *fragments, struct ip_packet *packet);

#endif
