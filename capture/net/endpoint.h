/* The address in udp://ADDRESS:PORT, for listening or for sending. */
#ifndef CAPTURE_NET_ENDPOINT_H
#define CAPTURE_NET_ENDPOINT_H

#include "base/error.h"

#include <sys/socket.h>

bool endpoint_is_udp(const char *text);

/* ADDRESS is a name, IPv4, or IPv6 in brackets. Of a name with both kinds, IPv4 is taken. */
bool endpoint_resolve(const char *text, struct sockaddr_storage *address, socklen_t *address_bytes,
                      struct error *err);

#endif
