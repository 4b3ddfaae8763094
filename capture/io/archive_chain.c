/* Inflating is most of the work of reading a zip, and members are independent. Helpers unpack
 * members some way ahead of the reader, which unpacks those that they pass over. So the work shares
 * itself out, and no thread waits for long. */
#include "capture/io/archive_chain.h"

#include "base/mem.h"
#include "base/os/thread.h"
#include "capture/io/archive_member.h"
#include "capture/io/stream_layer.h"

#include <stdlib.h>
#include <string.h>

enum {
    HELPERS_MAX = 3,
    SPARE_SLOTS = 2,
    LEAD_MEMBERS = 3,
    AHEAD_BYTES_MAX = 4 << 20, /* sigrok's chunk; the reader unpacks the rest of a larger one */
};

enum slot_state { SLOT_FREE, SLOT_LOADING, SLOT_READY };

/* One member on its way. It is a helper's while it is loading, and then the reader's. */
struct slot {
    enum slot_state state;
    size_t position; /* in the chain */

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

    struct slot *current;
    struct slot own; /* for a member that no helper has taken */
    pthread_t helpers[HELPERS_MAX];
    size_t helper_count, ahead_capacity;

    pthread_mutex_t lock; /* over the rest, and the slots' states and positions */
    pthread_cond_t changed;
    struct slot slots[HELPERS_MAX + SPARE_SLOTS];
    size_t slot_count;
    size_t position, next_offered;
    bool closing;
};

/* A member inflates quickest in one piece. Without helpers it is only opened, to save memory. */
static void load(const struct chain *chain, struct slot *slot)
{
    slot->stream = archive_stream(chain->archive, chain->members[slot->position], &slot->error);
    slot->ahead_at = slot->ahead_bytes = 0;
    if (!slot->stream || !chain->ahead_capacity)
        return;
    if (!slot->ahead)
        slot->ahead = mem_aligned(chain->ahead_capacity);
    slot->ahead_bytes = stream_read(slot->stream, slot->ahead, chain->ahead_capacity);
}

/* With the lock held. NULL when there is nothing more for a helper to do. */
static struct slot *claim_slot(struct chain *chain)
{
    for (;; pthread_cond_wait(&chain->changed, &chain->lock)) {
        const size_t position = MAX(chain->next_offered, chain->position + LEAD_MEMBERS);
        if (chain->closing || position >= chain->count)
            return NULL;
        for (struct slot *slot = chain->slots; slot < chain->slots + chain->slot_count; slot++) {
            if (slot->state != SLOT_FREE)
                continue;
            slot->state = SLOT_LOADING;
            slot->position = position;
            chain->next_offered = position + 1;
            return slot;
        }
    }
}

static void *help(void *context)
{
    struct chain *chain = context;
    pthread_mutex_lock(&chain->lock);
    for (struct slot *slot; (slot = claim_slot(chain));) {
        pthread_mutex_unlock(&chain->lock);
        load(chain, slot);
        pthread_mutex_lock(&chain->lock);
        slot->state = SLOT_READY;
        pthread_cond_broadcast(&chain->changed);
    }
    pthread_mutex_unlock(&chain->lock);
    return NULL;
}

static struct slot *current_slot(struct chain *chain)
{
    if (chain->current)
        return chain->current;
    pthread_mutex_lock(&chain->lock);
    for (struct slot *slot = chain->slots; slot < chain->slots + chain->slot_count; slot++)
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

static void advance(struct chain *chain)
{
    struct slot *slot = chain->current;
    stream_close(slot->stream);
    slot->stream = NULL;
    chain->current = NULL;
    pthread_mutex_lock(&chain->lock);
    slot->state = SLOT_FREE;
    chain->position++;
    pthread_mutex_unlock(&chain->lock);
    pthread_cond_broadcast(&chain->changed);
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
        if (run_context_stopped(chain->archive->run)) {
            *state = STREAM_STOPPED;
            return 0;
        }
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
    for (size_t i = 0; i < chain->helper_count; i++)
        pthread_join(chain->helpers[i], NULL);
    for (size_t i = 0; i < chain->slot_count; i++) {
        stream_close(chain->slots[i].stream);
        free(chain->slots[i].ahead);
    }
    stream_close(chain->own.stream);
    free(chain->own.ahead);
    pthread_cond_destroy(&chain->changed);
    pthread_mutex_destroy(&chain->lock);
    free(chain->members);
    free(chain);
}

static void start_helpers(struct chain *chain, size_t wanted)
{
    uint64_t largest = 0;
    for (size_t i = 0; i < chain->count; i++)
        largest = MAX(largest, archive_size(chain->archive, chain->members[i]));
    chain->ahead_capacity = MIN(largest, AHEAD_BYTES_MAX);
    chain->slot_count = wanted + SPARE_SLOTS;
    struct error ignored;
    while (chain->helper_count < wanted &&
           thread_start(&chain->helpers[chain->helper_count], help, chain, &ignored))
        chain->helper_count++;
}

bool archive_chain_has_helpers(size_t count, unsigned threads)
{
    return threads > 1 && count > LEAD_MEMBERS;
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
    if (archive_chain_has_helpers(count, threads))
        start_helpers(chain, MIN(threads - 1, HELPERS_MAX));
    return stream_create(&source, chain);
}
