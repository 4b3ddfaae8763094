#include "capture/archive_chain.h"

#include "base/mem.h"
#include "base/stop.h"
#include "capture/stream_layer.h"

#include <stdlib.h>
#include <string.h>

struct chain {
    struct archive *archive;
    size_t *members;
    size_t count, next;
    struct stream *current;
    bool ends_badly;
    struct error ending;
};

static size_t chain_read(void *context, uint8_t *bytes, size_t capacity, enum stream_state *state,
                         struct error *err)
{
    struct chain *chain = context;
    while (*state == STREAM_OPEN) {
        if (!chain->current && chain->next == chain->count) {
            *state = chain->ends_badly ? STREAM_FAILED : STREAM_ENDED;
            *err = chain->ending;
            break;
        }
        if (!chain->current && !(chain->current = archive_stream(
                                     chain->archive, chain->members[chain->next++], err))) {
            *state = STREAM_FAILED;
            break;
        }
        const size_t count = stream_read_units(chain->current, bytes, 1, capacity);
        if (count > 0)
            return count;
        if (stream_state(chain->current) != STREAM_ENDED)
            stream_pass_end(chain->current, state, err);
        stream_close(chain->current);
        chain->current = NULL;
    }
    return 0;
}

static void chain_close(void *context)
{
    struct chain *chain = context;
    stream_close(chain->current);
    free(chain->members);
    free(chain);
}

struct stream *archive_chain(struct archive *archive, const size_t *members, size_t count,
                             const struct error *ending, unsigned threads)
{
    static const struct stream_source source = {chain_read, chain_close};
    (void)threads;
    struct chain *chain = mem_zeroed(1, sizeof *chain);
    chain->archive = archive;
    chain->members = memcpy(mem_zeroed(count, sizeof *members), members, count * sizeof *members);
    chain->count = count;
    chain->ends_badly = ending != NULL;
    if (ending)
        chain->ending = *ending;
    return stream_create(&source, chain);
}
