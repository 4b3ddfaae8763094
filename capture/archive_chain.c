/* Inflating is most of the work of reading a zip, and members are independent: worker i unpacks
 * every n-th member into its own buffer, while the reader empties the buffers in turn. */
#include "capture/archive_chain.h"

#include "base/mem.h"
#include "base/thread.h"
#include "capture/stream_layer.h"

#include <stdlib.h>
#include <string.h>

enum {
    WORKERS_MAX = 4,
    AHEAD_BYTES_MAX = 4 << 20, /* sigrok's chunk; the reader unpacks the rest of a larger one */
};

/* One member on its way. It is the worker's until `ready`, and then the reader's. */
struct slot {
    struct chain *chain;
    pthread_t thread;
    size_t position; /* in the chain */
    bool ready;

    struct stream *stream; /* NULL: it could not be opened */
    struct error error;
    uint8_t *ahead;
    size_t ahead_at, ahead_bytes;
};

struct chain {
    struct archive *archive;
    size_t *members;
    size_t count;
    bool ends_badly;
    struct error ending;

    size_t position;
    struct slot *current;

    struct slot slots[WORKERS_MAX];
    size_t slot_count;
    size_t worker_count; /* the reader loads the slots that have no worker */
    size_t ahead_capacity;
    pthread_mutex_t lock;
    pthread_cond_t changed;
    bool closing;
};

static void load(struct slot *slot)
{
    const struct chain *chain = slot->chain;
    slot->stream = archive_stream(chain->archive, chain->members[slot->position], &slot->error);
    slot->ahead_at = slot->ahead_bytes = 0;
    if (slot->stream && slot->ahead)
        slot->ahead_bytes = stream_read(slot->stream, slot->ahead, chain->ahead_capacity);
}

static void set_ready(struct slot *slot, bool ready)
{
    pthread_mutex_lock(&slot->chain->lock);
    slot->ready = ready;
    pthread_mutex_unlock(&slot->chain->lock);
    pthread_cond_broadcast(&slot->chain->changed);
}

/* False if the chain is being closed. */
static bool await(const struct slot *slot, bool ready)
{
    struct chain *chain = slot->chain;
    pthread_mutex_lock(&chain->lock);
    while (slot->ready != ready && !chain->closing)
        pthread_cond_wait(&chain->changed, &chain->lock);
    const bool open = !chain->closing;
    pthread_mutex_unlock(&chain->lock);
    return open;
}

static void *work(void *context)
{
    struct slot *slot = context;
    slot->ahead = mem_aligned(slot->chain->ahead_capacity);
    while (await(slot, false) && slot->position < slot->chain->count) {
        load(slot);
        set_ready(slot, true);
    }
    return NULL;
}

static struct slot *current_slot(struct chain *chain)
{
    if (!chain->current) {
        const size_t index = chain->position % chain->slot_count;
        chain->current = &chain->slots[index];
        if (index < chain->worker_count)
            await(chain->current, true);
        else
            load(chain->current);
    }
    return chain->current;
}

static void advance(struct chain *chain)
{
    struct slot *slot = chain->current;
    stream_close(slot->stream);
    slot->stream = NULL;
    slot->position += chain->slot_count;
    set_ready(slot, false);
    chain->current = NULL;
    chain->position++;
}

static size_t read_slot(struct slot *slot, uint8_t *bytes, size_t capacity)
{
    const size_t count = MIN(capacity, slot->ahead_bytes - slot->ahead_at);
    if (count == 0)
        return stream_read_units(slot->stream, bytes, 1, capacity);
    memcpy(bytes, slot->ahead + slot->ahead_at, count);
    slot->ahead_at += count;
    return count;
}

static size_t chain_read(void *context, uint8_t *bytes, size_t capacity, enum stream_state *state,
                         struct error *err)
{
    struct chain *chain = context;
    for (; chain->position < chain->count; advance(chain)) {
        struct slot *slot = current_slot(chain);
        if (!slot->stream) {
            *state = STREAM_FAILED;
            *err = slot->error;
            return 0;
        }
        const size_t count = read_slot(slot, bytes, capacity);
        if (count > 0)
            return count;
        if (stream_state(slot->stream) != STREAM_ENDED) {
            stream_pass_end(slot->stream, state, err);
            return 0;
        }
    }
    *state = chain->ends_badly ? STREAM_FAILED : STREAM_ENDED;
    *err = chain->ending;
    return 0;
}

static void chain_close(void *context)
{
    struct chain *chain = context;
    pthread_mutex_lock(&chain->lock);
    chain->closing = true;
    pthread_mutex_unlock(&chain->lock);
    pthread_cond_broadcast(&chain->changed);
    for (size_t i = 0; i < chain->slot_count; i++) {
        if (i < chain->worker_count)
            pthread_join(chain->slots[i].thread, NULL);
        stream_close(chain->slots[i].stream);
        free(chain->slots[i].ahead);
    }
    pthread_cond_destroy(&chain->changed);
    pthread_mutex_destroy(&chain->lock);
    free(chain->members);
    free(chain);
}

static void start_workers(struct chain *chain)
{
    uint64_t largest = 0;
    for (size_t i = 0; i < chain->count; i++)
        largest = MAX(largest, archive_size(chain->archive, chain->members[i]));
    chain->ahead_capacity = MIN(largest, AHEAD_BYTES_MAX);
    struct error ignored;
    for (; chain->worker_count < chain->slot_count; chain->worker_count++) {
        struct slot *slot = &chain->slots[chain->worker_count];
        if (!thread_start(&slot->thread, work, slot, &ignored))
            break;
    }
}

struct stream *archive_chain(struct archive *archive, const size_t *members, size_t count,
                             const struct error *ending, unsigned threads)
{
    static const struct stream_source source = {chain_read, chain_close};
    struct chain *chain = mem_zeroed(1, sizeof *chain);
    chain->archive = archive;
    chain->members = memcpy(mem_zeroed(count, sizeof *members), members, count * sizeof *members);
    chain->count = count;
    chain->ends_badly = ending != NULL;
    if (ending)
        chain->ending = *ending;

    pthread_mutex_init(&chain->lock, NULL);
    pthread_cond_init(&chain->changed, NULL);
    const size_t useful = MIN(count, WORKERS_MAX);
    chain->slot_count = threads > 1 && useful > 1 ? MIN(threads, useful) : 1;
    for (size_t i = 0; i < chain->slot_count; i++)
        chain->slots[i] = (struct slot){.chain = chain, .position = i};
    if (chain->slot_count > 1)
        start_workers(chain);
    return stream_create(&source, chain);
}
