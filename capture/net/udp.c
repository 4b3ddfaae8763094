/* udp://ADDRESS:PORT. A thread does nothing but empty the socket, whose buffer lasts milliseconds,
 * into a backlog that lasts half a second. Each datagram gets IP and UDP headers again, so that
 * filtering and recording work as they do for an interface. */
#include "base/mem.h"
#include "base/os/monotonic.h"
#include "base/os/thread.h"
#include "capture/net/backlog.h"
#include "capture/net/endpoint.h"
#include "capture/net/reader.h"

#include <errno.h>
#include <linux/sock_diag.h>
#include <math.h>
#include <netinet/in.h>
#include <poll.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    BACKLOG_BYTES = 40 << 20,
    SOCKET_BYTES = 16 << 20, /* the kernel grants up to net.core.rmem_max */
    BATCH = 64,
    GATHER_NS = 300000, /* a pause that saves a wake-up per packet */
};
static const double PUBLISH_S = 0.01;

struct udp_message {
    struct sockaddr_storage sender;
    struct iovec vector;
    _Alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof(uint32_t))];
};

struct udp_listener {
    int socket;
    struct sockaddr_storage address;
    pcap_t *dead; /* gives the link type */
    struct backlog *backlog;
    const struct run_context *run;
    double deadline_s;
    pthread_t thread;
    bool running;
    atomic_bool closing;

    /* The thread's own until it has queued the end. */
    int failure; /* an errno */
    uint32_t drops_seen;
    struct mmsghdr headers[BATCH];
    struct udp_message messages[BATCH];
    uint8_t payloads[BATCH][IP_PAYLOAD_MAX_BYTES + 1];
};

static bool sniff(const struct format_input *input)
{
    return endpoint_is_udp(input->source);
}

static uint16_t split_address(const struct sockaddr_storage *address, uint8_t host[16])
{
    if (address->ss_family == AF_INET) {
        const struct sockaddr_in *v4 = (const struct sockaddr_in *)address;
        memcpy(host, &v4->sin_addr, sizeof v4->sin_addr);
        return ntohs(v4->sin_port);
    }
    const struct sockaddr_in6 *v6 = (const struct sockaddr_in6 *)address;
    memcpy(host, &v6->sin6_addr, sizeof v6->sin6_addr);
    return ntohs(v6->sin6_port);
}

/* `total` is the socket's count, which wraps. */
static void queue_drops(struct udp_listener *listener, uint32_t total)
{
    const int32_t count = (int32_t)(total - listener->drops_seen);
    if (count <= 0)
        return;
    listener->drops_seen = total;
    backlog_put(listener->backlog,
                &(struct packet_event){.kind = PACKET_EVENT_DROPS, .count = (uint64_t)count});
}

static uint32_t drops_so_far(const struct udp_listener *listener)
{
    uint32_t memory[SK_MEMINFO_VARS] = {0};
    socklen_t bytes = sizeof memory;
    if (getsockopt(listener->socket, SOL_SOCKET, SO_MEMINFO, memory, &bytes) != 0)
        return listener->drops_seen;
    return memory[SK_MEMINFO_DROPS];
}

static void queue_message(struct udp_listener *listener, size_t index, int64_t time_ns)
{
    const struct cmsghdr *control = CMSG_FIRSTHDR(&listener->headers[index].msg_hdr);
    if (control && control->cmsg_level == SOL_SOCKET && control->cmsg_type == SO_RXQ_OVFL) {
        uint32_t total;
        memcpy(&total, CMSG_DATA(control), sizeof total);
        queue_drops(listener, total);
    }
    struct flow flow = {.hosts.version = listener->address.ss_family == AF_INET ? 4 : 6};
    flow.source_port = split_address(&listener->messages[index].sender, flow.hosts.source);
    flow.destination_port = split_address(&listener->address, flow.hosts.destination);

    uint8_t headers[PLAIN_HEADERS_MAX_BYTES];
    const size_t payload_bytes = listener->headers[index].msg_len;
    const size_t header_bytes = frame_put_headers(&flow, payload_bytes, headers);
    const size_t bytes = header_bytes + payload_bytes;
    const struct packet_event event = {
        PACKET_EVENT_FRAME, {NULL, bytes, bytes}, .time_ns = time_ns};
    uint8_t *frame = backlog_put(listener->backlog, &event);
    if (frame) {
        memcpy(frame, headers, header_bytes);
        memcpy(frame + header_bytes, listener->payloads[index], payload_bytes);
    }
}

/* Returns how many datagrams there were. */
static size_t receive_batch(struct udp_listener *listener)
{
    for (size_t i = 0; i < BATCH; i++) {
        struct udp_message *message = &listener->messages[i];
        message->vector = (struct iovec){listener->payloads[i], sizeof listener->payloads[i]};
        listener->headers[i].msg_hdr = (struct msghdr){
            .msg_name = &message->sender,
            .msg_namelen = sizeof message->sender,
            .msg_iov = &message->vector,
            .msg_iovlen = 1,
            .msg_control = message->control,
            .msg_controllen = sizeof message->control,
        };
    }
    const int count = recvmmsg(listener->socket, listener->headers, BATCH, MSG_DONTWAIT, NULL);
    if (count < 0 && errno != EAGAIN && errno != EINTR)
        listener->failure = errno;
    const int64_t time_ns = source_now_ns();
    for (int i = 0; i < count; i++)
        queue_message(listener, (size_t)i, time_ns);
    return (size_t)MAX(count, 0);
}

/* Drops are told with the next packet to come, so those at the end of a burst need asking for. */
static void await_packets(struct udp_listener *listener)
{
    const uint32_t drops = drops_so_far(listener);
    if (poll(&(struct pollfd){listener->socket, POLLIN, 0}, 1, SOURCE_WAIT_MS) == 0)
        queue_drops(listener, drops);
}

/* What came before the end still counts. A sender that outruns us must not put the end off. */
static void drain(struct udp_listener *listener)
{
    const uint32_t drops = drops_so_far(listener);
    for (size_t batches = 0; batches < 512 && receive_batch(listener) == BATCH; batches++) {
    }
    queue_drops(listener, drops);
}

static void *receive(void *context)
{
    struct udp_listener *listener = context;
    double published_s = 0;
    while (!listener->failure && !atomic_load(&listener->closing)) {
        const double now_s = monotonic_s();
        if (run_context_stopped(listener->run) || now_s >= listener->deadline_s) {
            drain(listener);
            break;
        }
        const size_t count = receive_batch(listener);
        if (now_s - published_s >= PUBLISH_S) {
            backlog_publish(listener->backlog);
            published_s = now_s;
        }
        if (!count)
            await_packets(listener);
        else if (count < BATCH / 2)
            nanosleep(&(struct timespec){0, GATHER_NS}, NULL);
    }
    backlog_put(listener->backlog, &(struct packet_event){.kind = PACKET_EVENT_END});
    return NULL;
}

static bool next(void *context, struct packet_event *event, struct error *err)
{
    struct udp_listener *listener = context;
    backlog_get(listener->backlog, event);
    return event->kind != PACKET_EVENT_END || !listener->failure ||
           FAIL(err, "cannot receive: %s", strerror(listener->failure));
}

static void close_listener(void *context)
{
    struct udp_listener *listener = context;
    if (listener->running) {
        atomic_store(&listener->closing, true);
        backlog_abandon(listener->backlog);
        pthread_join(listener->thread, NULL);
    }
    if (listener->socket >= 0)
        close(listener->socket);
    if (listener->dead)
        pcap_close(listener->dead);
    backlog_destroy(listener->backlog);
    free(listener);
}

static bool is_multicast(const struct sockaddr_storage *address)
{
    uint8_t host[16];
    split_address(address, host);
    return address->ss_family == AF_INET ? host[0] >> 4 == 0xE : host[0] == 0xFF;
}

static bool listen_at(struct udp_listener *listener, const char *source, struct error *err)
{
    socklen_t address_bytes;
    if (!endpoint_resolve(source, &listener->address, &address_bytes, err))
        return false;
    if (is_multicast(&listener->address))
        return FAIL(err, "multicast groups are not joined; use pcap:INTERFACE with --filter");
    listener->socket = socket(listener->address.ss_family, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    if (listener->socket < 0)
        return FAIL(err, "cannot listen: %s", strerror(errno));

    const int on = 1, buffer_bytes = SOCKET_BYTES;
    setsockopt(listener->socket, SOL_SOCKET, SO_RCVBUF, &buffer_bytes, sizeof buffer_bytes);
    setsockopt(listener->socket, SOL_SOCKET, SO_RXQ_OVFL, &on, sizeof on);
    if (listener->address.ss_family == AF_INET6)
        setsockopt(listener->socket, IPPROTO_IPV6, IPV6_V6ONLY, &on, sizeof on);
    if (bind(listener->socket, (const struct sockaddr *)&listener->address, address_bytes) == 0)
        return true;
    if (errno == EADDRNOTAVAIL)
        return FAIL(err, "cannot listen: this machine has no such address; give the one that the "
                         "board sends to, not the board's own");
    if (errno == EADDRINUSE)
        return FAIL(err, "cannot listen: another program has this port; end it, or watch beside "
                         "it with pcap:INTERFACE");
    return FAIL(err, "cannot listen: %s", strerror(errno));
}

static bool start(struct udp_listener *listener, const struct format_input *input,
                  struct error *err)
{
    if (!listen_at(listener, input->source, err))
        return false;
    listener->dead = pcap_open_dead(DLT_RAW, SOURCE_SNAP_BYTES);
    if (!listener->dead)
        return FAIL(err, "cannot listen: out of memory");
    const double duration_s = input->options->duration_s;
    listener->run = input->options->run;
    listener->deadline_s = duration_s ? monotonic_s() + duration_s : INFINITY;
    listener->running = thread_start(&listener->thread, receive, listener, err);
    return listener->running;
}

static void *open_listener(const struct format_input *input, struct capture_info *info,
                           struct error *err)
{
    struct udp_listener *listener = mem_zeroed(1, sizeof *listener);
    listener->socket = -1;
    listener->backlog = backlog_create(BACKLOG_BYTES);
    if (!start(listener, input, err)) {
        close_listener(listener);
        return NULL;
    }
    const struct packet_source source = {listener, listener->dead, true, next,
                                         .close = close_listener};
    return packet_reader_open(&source, input, info, err);
}

const struct capture_format format_udp = {
    .name = "udp",
    .container = CONTAINER_ADDRESS,
    .sniff = sniff,
    .open = open_listener,
    .read = packet_reader_read,
    .stats = packet_reader_stats,
    .close = packet_reader_close,
};
