/* Chunks go from a stack of spare ones to the writer, through a queue to the reader, and back. */
#include "capture/net/backlog.h"

#include "base/mem.h"
#include "base/os/monotonic.h"
#include "base/os/thread.h"

#include <stdlib.h>
#include <string.h>

enum { CHUNK_BYTES = 256 << 10 };

struct backlog_chunk {
    struct backlog_chunk *next;
    size_t used_bytes;
    uint8_t bytes[CHUNK_BYTES]; /* events, each followed by its frame */
};

struct backlog {
    struct backlog_chunk *writing; /* the writer's own */
    struct backlog_chunk *reading; /* this and the next are the reader's own */
    size_t read_bytes;

    pthread_mutex_t lock; /* guards the rest */
    pthread_cond_t published, returned;
    struct backlog_chunk *first, *last, *spare;
    size_t chunks_left; /* that may still be allocated */
    bool abandoned;
};

struct backlog *backlog_create(size_t bytes_max)
{
    struct backlog *backlog = mem_zeroed(1, sizeof *backlog);
    /* One to write and one to read are enough to go on with, should memory run out. */
    backlog->spare = mem_zeroed(1, sizeof *backlog->spare);
    backlog->spare->next = mem_zeroed(1, sizeof *backlog->spare);
    backlog->chunks_left = MAX(bytes_max / CHUNK_BYTES, 2) - 2;
    pthread_mutex_init(&backlog->lock, NULL);
    thread_condition_init(&backlog->published);
    thread_condition_init(&backlog->returned);
    return backlog;
}

static void free_chunks(struct backlog_chunk *chunk)
{
    while (chunk) {
        struct backlog_chunk *next = chunk->next;
        free(chunk);
        chunk = next;
    }
}

void backlog_destroy(struct backlog *backlog)
{
    free(backlog->writing);
    free(backlog->reading);
    free_chunks(backlog->first);
    free_chunks(backlog->spare);
    pthread_cond_destroy(&backlog->published);
    pthread_cond_destroy(&backlog->returned);
    pthread_mutex_destroy(&backlog->lock);
    free(backlog);
}

static struct backlog_chunk *acquire(struct backlog *backlog)
{
    pthread_mutex_lock(&backlog->lock);
    struct error ignored;
    if (!backlog->spare && backlog->chunks_left &&
        (backlog->spare = mem_try_zeroed(1, sizeof *backlog->spare, &ignored)))
        backlog->chunks_left--;
    while (!backlog->spare && !backlog->abandoned)
        pthread_cond_wait(&backlog->returned, &backlog->lock);
    struct backlog_chunk *chunk = backlog->spare;
    if (chunk)
        backlog->spare = chunk->next;
    pthread_mutex_unlock(&backlog->lock);
    if (chunk) {
        chunk->next = NULL;
        chunk->used_bytes = 0;
    }
    return chunk;
}

/* A chunk that is not full is kept back while the reader has others to get through: memory then
 * goes to packets, not to the empty ends of chunks. */
static void hand_over(struct backlog *backlog, bool at_once)
{
    if (!backlog->writing)
        return;
    pthread_mutex_lock(&backlog->lock);
    if (at_once || !backlog->first) {
        *(backlog->first ? &backlog->last->next : &backlog->first) = backlog->writing;
        backlog->last = backlog->writing;
        backlog->writing = NULL;
        pthread_cond_signal(&backlog->published);
    }
    pthread_mutex_unlock(&backlog->lock);
}

uint8_t *backlog_put(struct backlog *backlog, const struct packet_event *event)
{
    const size_t bytes = sizeof *event + event->frame.captured;
    if (backlog->writing && backlog->writing->used_bytes + bytes > CHUNK_BYTES)
        hand_over(backlog, true);
    if (!backlog->writing)
        backlog->writing = acquire(backlog);
    if (!backlog->writing)
        return NULL;
    uint8_t *at = backlog->writing->bytes + backlog->writing->used_bytes;
    backlog->writing->used_bytes += bytes;
    memcpy(at, event, sizeof *event);
    if (event->kind == PACKET_EVENT_END)
        hand_over(backlog, true);
    return at + sizeof *event;
}

void backlog_publish(struct backlog *backlog)
{
    hand_over(backlog, false);
}

static void next_chunk(struct backlog *backlog)
{
    const double deadline_s = monotonic_s() + SOURCE_WAIT_MS * 1e-3;
    pthread_mutex_lock(&backlog->lock);
    if (backlog->reading) {
        backlog->reading->next = backlog->spare;
        backlog->spare = backlog->reading;
        pthread_cond_signal(&backlog->returned);
    }
    while (!backlog->first && thread_wait_until(&backlog->published, &backlog->lock, deadline_s)) {
    }
    backlog->reading = backlog->first;
    if (backlog->first)
        backlog->first = backlog->first->next;
    pthread_mutex_unlock(&backlog->lock);
    backlog->read_bytes = 0;
}

void backlog_get(struct backlog *backlog, struct packet_event *event)
{
    if (!backlog->reading || backlog->read_bytes == backlog->reading->used_bytes)
        next_chunk(backlog);
    if (!backlog->reading) {
        *event = (struct packet_event){.kind = PACKET_EVENT_IDLE};
        return;
    }
    const uint8_t *at = backlog->reading->bytes + backlog->read_bytes;
    memcpy(event, at, sizeof *event);
    event->frame.bytes = at + sizeof *event;
    backlog->read_bytes += sizeof *event + event->frame.captured;
}

void backlog_abandon(struct backlog *backlog)
{
    pthread_mutex_lock(&backlog->lock);
    backlog->abandoned = true;
    pthread_cond_signal(&backlog->returned);
    pthread_mutex_unlock(&backlog->lock);
}
