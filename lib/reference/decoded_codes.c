#include "lib/reference/decoded_codes.h"

#include "base/mem.h"
#include "base/os/thread.h"

#include <stdlib.h>
#include <string.h>

enum { RING_ROWS = 1 << 19 };

struct decoded_codes {
    struct run_context context; /* ends the decoder without ending the run */
    struct decoder *decoder;
    struct stream_params params;
    pthread_t thread;
    bool is_running, after_gap, end_was_read;
    struct error failure;

    pthread_mutex_t lock; /* over the next four; each side has its part of the ring to itself */
    pthread_cond_t changed;
    uint64_t written, taken;
    bool ended, closing;
    uint16_t codes[RING_ROWS];
    uint8_t kinds[RING_ROWS];
};

/* The rows that fit without a wrap; 0 once nobody wants any. */
static size_t wait_for_room(struct decoded_codes *decoded)
{
    pthread_mutex_lock(&decoded->lock);
    while (decoded->written - decoded->taken == RING_ROWS && !decoded->closing)
        pthread_cond_wait(&decoded->changed, &decoded->lock);
    const uint64_t room = decoded->closing ? 0 : RING_ROWS - (decoded->written - decoded->taken);
    pthread_mutex_unlock(&decoded->lock);
    return (size_t)MIN(room, RING_ROWS - decoded->written % RING_ROWS);
}

static void mark_kinds(uint8_t *kinds, const struct rows *rows, size_t first, size_t count)
{
    memset(kinds, KIND_CODE, count);
    for (const struct span *span = rows->spans; span < rows->spans + rows->span_count; span++) {
        const size_t from = MAX(span->first, first);
        const size_t to = MIN(span->first + span->count, first + count);
        if (!span->known && from < to)
            memset(kinds + (from - first), (int)span_code_kind(span), to - from);
    }
}

static bool put_rows(void *context, const struct rows *rows)
{
    struct decoded_codes *decoded = context;
    decoded->after_gap |= rows->gap != NULL;
    for (size_t done = 0; done < rows->count;) {
        const size_t room = wait_for_room(decoded), count = MIN(room, rows->count - done);
        const size_t at = decoded->written % RING_ROWS;
        if (!count)
            return false;
        memcpy(decoded->codes + at, rows->codes + done, count * sizeof *rows->codes);
        mark_kinds(decoded->kinds + at, rows, done, count);
        if (decoded->after_gap) {
            decoded->codes[at] = CODE_UNKNOWN;
            decoded->kinds[at] = KIND_AFTER_GAP;
        }
        decoded->after_gap = false;
        done += count;
        pthread_mutex_lock(&decoded->lock);
        decoded->written += count;
        pthread_mutex_unlock(&decoded->lock);
        pthread_cond_signal(&decoded->changed);
    }
    return true;
}

static void *decode_all(void *context)
{
    struct decoded_codes *decoded = context;
    struct error err;
    if (!decoder_run(decoded->decoder, &(struct row_sink){.context = decoded, .rows = put_rows},
                     &err))
        decoded->failure = err;
    pthread_mutex_lock(&decoded->lock);
    decoded->ended = true;
    pthread_mutex_unlock(&decoded->lock);
    pthread_cond_signal(&decoded->changed);
    return NULL;
}

static size_t take_rows(void *context, uint16_t *codes, uint8_t *kinds, size_t capacity)
{
    struct decoded_codes *decoded = context;
    pthread_mutex_lock(&decoded->lock);
    while (decoded->written == decoded->taken && !decoded->ended)
        pthread_cond_wait(&decoded->changed, &decoded->lock);
    const size_t at = decoded->taken % RING_ROWS;
    const size_t count = MIN(MIN(capacity, RING_ROWS - at), decoded->written - decoded->taken);
    pthread_mutex_unlock(&decoded->lock);

    memcpy(codes, decoded->codes + at, count * sizeof *codes);
    memcpy(kinds, decoded->kinds + at, count);
    decoded->end_was_read = count == 0;

    pthread_mutex_lock(&decoded->lock);
    decoded->taken += count;
    /* Waking the decoder for every few rows would cost more than decoding them. */
    const bool has_room = decoded->written - decoded->taken <= RING_ROWS / 2;
    pthread_mutex_unlock(&decoded->lock);
    if (has_room)
        pthread_cond_signal(&decoded->changed);
    return count;
}

struct decoded_codes *decoded_codes_open(const char *source, const struct decoder_options *options,
                                         struct reference *reference, struct error *err)
{
    struct decoded_codes *decoded = mem_zeroed(1, sizeof *decoded);
    decoded->context = (struct run_context)RUN_CONTEXT_INIT;
    decoded->context.parent = options->capture.run;
    pthread_mutex_init(&decoded->lock, NULL);
    pthread_cond_init(&decoded->changed, NULL);
    struct decoder_options own = *options;
    own.capture.run = &decoded->context;
    decoded->decoder = decoder_open(source, &own, err);
    if (decoded->decoder) {
        decoded->params = *decoder_params(decoded->decoder);
        decoded->is_running = thread_start(&decoded->thread, decode_all, decoded, err);
    }
    if (!decoded->is_running) {
        decoded_codes_close(decoded);
        return NULL;
    }
    reference->context = decoded;
    reference->read = take_rows;
    reference->bits = decoded->params.chip.bits;
    return decoded;
}

void decoded_codes_close(struct decoded_codes *decoded)
{
    if (!decoded)
        return;
    if (decoded->is_running) {
        run_context_stop(&decoded->context);
        pthread_mutex_lock(&decoded->lock);
        decoded->closing = true;
        pthread_mutex_unlock(&decoded->lock);
        pthread_cond_signal(&decoded->changed);
        pthread_join(decoded->thread, NULL);
    }
    decoder_close(decoded->decoder);
    pthread_cond_destroy(&decoded->changed);
    pthread_mutex_destroy(&decoded->lock);
    run_context_free(&decoded->context);
    free(decoded);
}

const struct stream_params *decoded_codes_params(const struct decoded_codes *decoded)
{
    return &decoded->params;
}

const struct error *decoded_codes_error(const struct decoded_codes *decoded)
{
    return decoded->end_was_read && *decoded->failure.text ? &decoded->failure : NULL;
}
