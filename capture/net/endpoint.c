/* Parses and looks up udp://ADDRESS:PORT. */
#include "capture/net/endpoint.h"

#include "base/ascii.h"

#include <netdb.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

static const char scheme[] = "udp://";

bool endpoint_is_udp(const char *text)
{
    return ascii_compare_n(text, scheme, strlen(scheme)) == 0;
}

static bool split(const char *text, char host[NI_MAXHOST], const char **port, struct error *err)
{
    const bool bracketed = *text == '[';
    const char *start = text + bracketed;
    const size_t length = strcspn(start, bracketed ? "]" : ":");
    const char *colon = start + length + (bracketed && start[length]);
    if (!length || length >= NI_MAXHOST || *colon != ':' || strchr(colon + 1, ':'))
        return FAIL(err, "give an address and a port, as in udp://192.168.1.2:5000 or "
                         "udp://[::1]:5000; the address 0.0.0.0 listens on every interface");
    memcpy(host, start, length);
    host[length] = '\0';

    *port = colon + 1;
    const unsigned long number = strtoul(*port, NULL, 10);
    return ((*port)[strspn(*port, "0123456789")] == '\0' && number >= 1 && number <= UINT16_MAX) ||
           FAIL(err, "the port '%s' is not a number from 1 to 65535", *port);
}

bool endpoint_resolve(const char *text, struct sockaddr_storage *address, socklen_t *address_bytes,
                      struct error *err)
{
    char host[NI_MAXHOST];
    const char *port;
    if (!split(text + strlen(scheme), host, &port, err))
        return false;
    const struct addrinfo hints = {.ai_flags = AI_NUMERICSERV, .ai_socktype = SOCK_DGRAM};
    struct addrinfo *found;
    const int failure = getaddrinfo(host, port, &hints, &found);
    if (failure)
        return FAIL(err, "'%s' is not an address: %s", host, gai_strerror(failure));

    const struct addrinfo *chosen = found;
    for (const struct addrinfo *other = found->ai_next; other; other = other->ai_next)
        if (chosen->ai_family != AF_INET && other->ai_family == AF_INET)
            chosen = other;
    memcpy(address, chosen->ai_addr, chosen->ai_addrlen);
    *address_bytes = chosen->ai_addrlen;
    freeaddrinfo(found);
    return true;
}
