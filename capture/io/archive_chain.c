/* Inflating is most of the work of reading a zip, and members are independent. Worker threads
 * inflate members that lie a few places ahead of the reader. The reader inflates any member that no
 * worker has taken, which balances the load. */
#include "capture/io/archive_chain.h"

#include "base/mem.h"
#include "base/os/thread.h"
#include "capture/io/archive_member.h"

#include <stdlib.h>
#include <string.h>

enum {
    WORKERS_MAX = 3,
    SPARE_SLOTS = 2,
    LEAD_MEMBERS = 3,
    AHEAD_BYTES_MAX = 4 << 20, /* sigrok's chunk; the reader unpacks the rest of a larger one */
};

enum prefetch_state { SLOT_FREE, SLOT_LOADING, SLOT_READY };

/* A prefetched member. A worker owns it while it is loading, and the reader afterwards. */
struct prefetch_slot {
    enum prefetch_state state;
    size_t position; /* in the chain */

    struct stream *stream; /* NULL: it could not be opened */
    struct error error;
    uint8_t *ahead;
    size_t ahead_at, ahead_bytes;
};

struct archive_chain {
    struct archive *archive;
    size_t count;
    bool ends_badly;
    struct error ending;

    struct prefetch_slot *current;
    struct prefetch_slot own; /* for a member that no worker has taken */
    pthread_t workers[WORKERS_MAX];
    size_t worker_count, ahead_capacity;

    pthread_mutex_t lock; /* over the members below, and the slots' states and positions */
    pthread_cond_t changed;
    struct prefetch_slot slots[WORKERS_MAX + SPARE_SLOTS];
    size_t slot_count;
    size_t position, next_offered;
    bool closing;

    size_t members[];
};

/* A member inflates quickest in one piece. Without workers it is only opened, to save memory. */
static void load(const struct archive_chain *chain, struct prefetch_slot *slot)
{
    slot->stream = archive_stream(chain->archive, chain->members[slot->position], &slot->error);
    slot->ahead_at = slot->ahead_bytes = 0;
    if (!slot->stream || !chain->ahead_capacity)
        return;
    /* Without the memory, the reader inflates the member itself. */
    if (slot->ahead || (slot->ahead = mem_try_resize(NULL, chain->ahead_capacity, 1, &slot->error)))
        slot->ahead_bytes = stream_read(slot->stream, slot->ahead, chain->ahead_capacity);
}

/* With the lock held. NULL when there is nothing more for a worker to do. */
static struct prefetch_slot *claim_slot(struct archive_chain *chain)
{
    for (;; pthread_cond_wait(&chain->changed, &chain->lock)) {
        const size_t position = MAX(chain->next_offered, chain->position + LEAD_MEMBERS);
        if (chain->closing || position >= chain->count)
            return NULL;
        for (struct prefetch_slot *slot = chain->slots; slot < chain->slots + chain->slot_count;
             slot++) {
            if (slot->state != SLOT_FREE)
                continue;
            slot->state = SLOT_LOADING;
            slot->position = position;
            chain->next_offered = position + 1;
            return slot;
        }
    }
}

static void *prefetch_members(void *context)
{
    struct archive_chain *chain = context;
    pthread_mutex_lock(&chain->lock);
    for (struct prefetch_slot *slot; (slot = claim_slot(chain));) {
        pthread_mutex_unlock(&chain->lock);
        load(chain, slot);
        pthread_mutex_lock(&chain->lock);
        slot->state = SLOT_READY;
        pthread_cond_broadcast(&chain->changed);
    }
    pthread_mutex_unlock(&chain->lock);
    return NULL;
}

static struct prefetch_slot *current_slot(struct archive_chain *chain)
{
    if (chain->current)
        return chain->current;
    pthread_mutex_lock(&chain->lock);
    for (struct prefetch_slot *slot = chain->slots; slot < chain->slots + chain->slot_count; slot++)
        if (slot->state != SLOT_FREE && slot->position == chain->position)
            chain->current = slot;
    while (chain->current && chain->current->state != SLOT_READY)
        pthread_cond_wait(&chain->changed, &chain->lock);
    pthread_mutex_unlock(&chain->lock);
    if (!chain->current) {
        chain->current = &chain->own;
        chain->own.position = chain->position;
        load(chain, &chain->own);
    }
    return chain->current;
}

static void advance(struct archive_chain *chain)
{
    struct prefetch_slot *slot = chain->current;
    stream_close(slot->stream);
    slot->stream = NULL;
    chain->current = NULL;
    pthread_mutex_lock(&chain->lock);
    slot->state = SLOT_FREE;
    chain->position++;
    pthread_mutex_unlock(&chain->lock);
    pthread_cond_broadcast(&chain->changed);
}

static size_t read_slot(struct prefetch_slot *slot, uint8_t *bytes, size_t capacity)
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
    struct archive_chain *chain = context;
    for (; chain->position < chain->count; advance(chain)) {
        if (run_context_stopped(chain->archive->run)) {
            *state = STREAM_STOPPED;
            return 0;
        }
        struct prefetch_slot *slot = current_slot(chain);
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
    struct archive_chain *chain = context;
    pthread_mutex_lock(&chain->lock);
    chain->closing = true;
    pthread_mutex_unlock(&chain->lock);
    pthread_cond_broadcast(&chain->changed);
    for (size_t i = 0; i < chain->worker_count; i++)
        pthread_join(chain->workers[i], NULL);
    for (size_t i = 0; i < chain->slot_count; i++) {
        stream_close(chain->slots[i].stream);
        free(chain->slots[i].ahead);
    }
    stream_close(chain->own.stream);
    free(chain->own.ahead);
    pthread_cond_destroy(&chain->changed);
    pthread_mutex_destroy(&chain->lock);
    free(chain);
}

static void start_workers(struct archive_chain *chain, size_t wanted)
{
    uint64_t largest = 0;
    for (size_t i = 0; i < chain->count; i++)
        largest = MAX(largest, archive_size(chain->archive, chain->members[i]));
    chain->ahead_capacity = MIN(largest, AHEAD_BYTES_MAX);
    chain->slot_count = wanted + SPARE_SLOTS;
    struct error ignored;
    while (chain->worker_count < wanted &&
           thread_start(&chain->workers[chain->worker_count], prefetch_members, chain, &ignored))
        chain->worker_count++;
}

bool archive_chain_has_workers(size_t count, unsigned threads)
{
    return threads > 1 && count > LEAD_MEMBERS;
}

struct stream *archive_chain(struct archive *archive, const size_t *members, size_t count,
                             const struct error *ending, unsigned threads, struct error *err)
{
    static const struct stream_source source = {chain_read, chain_close};
    struct archive_chain *chain = mem_try_zeroed(1, sizeof *chain + count * sizeof *members, err);
    if (!chain)
        return NULL;
    chain->archive = archive;
    memcpy(chain->members, members, count * sizeof *members);
    chain->count = count;
    chain->ends_badly = ending != NULL;
    if (ending)
        chain->ending = *ending;

    pthread_mutex_init(&chain->lock, NULL);
    pthread_cond_init(&chain->changed, NULL);
    if (archive_chain_has_workers(count, threads))
        start_workers(chain, MIN(threads - 1, WORKERS_MAX));
    return stream_create(&source, chain);
}
