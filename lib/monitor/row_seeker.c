/* The decoder rests a little way past the wanted row. It goes on from there for a later one, and
 * starts again for one that is no longer in the history. */
#include "lib/monitor/row_seeker.h"

#include "base/mem.h"
#include "base/os/thread.h"
#include "lib/monitor/row_history.h"

#include <stdlib.h>

/* Kept before the wanted row, for stepping back. The rest of the history is room for a batch. */
enum { BEFORE_ROWS = ROW_HISTORY_ROWS / 4 };

struct row_seeker {
    const char *source;
    struct decoder_options options;
    struct run_context context;
    struct decoder *decoder;
    struct row_history *history;
    pthread_t thread;

    pthread_mutex_t lock; /* over the rest */
    pthread_cond_t changed;
    uint64_t wanted_row;
    uint64_t first_row, end_row; /* of the history */
    bool ended;
};

static bool is_behind(const struct row_seeker *seeker)
{
    return seeker->first_row && seeker->wanted_row < seeker->first_row + WAVEFORM_ROWS_MAX;
}

static bool is_ahead(const struct row_seeker *seeker)
{
    return !seeker->ended && seeker->wanted_row + WAVEFORM_ROWS_MAX > seeker->end_row;
}

/* With the lock held. False if this reading is of no more use. */
static bool rest(struct row_seeker *seeker)
{
    while (!is_ahead(seeker) && !is_behind(seeker) && !run_context_stopped(&seeker->context))
        pthread_cond_wait(&seeker->changed, &seeker->lock);
    return !is_behind(seeker) && !run_context_stopped(&seeker->context);
}

static bool see_rows(void *context, const struct rows *rows)
{
    struct row_seeker *seeker = context;
    pthread_mutex_lock(&seeker->lock);
    seeker->end_row = rows->first + rows->count;
    if (seeker->end_row + BEFORE_ROWS > seeker->wanted_row)
        row_history_add(seeker->history, rows, decoder_params(seeker->decoder)->map.connected);
    else
        seeker->first_row = seeker->end_row;
    if (seeker->end_row > ROW_HISTORY_ROWS - WAVEFORM_ROWS_MAX)
        seeker->first_row =
            MAX(seeker->first_row, seeker->end_row - (ROW_HISTORY_ROWS - WAVEFORM_ROWS_MAX));
    const bool goes_on = rest(seeker);
    pthread_mutex_unlock(&seeker->lock);
    return goes_on;
}

static void *seek(void *context)
{
    struct row_seeker *seeker = context;
    while (!run_context_stopped(&seeker->context)) {
        struct error ignored; /* the first reading reports damage */
        seeker->decoder = decoder_open(seeker->source, &seeker->options, &ignored);
        if (seeker->decoder)
            decoder_run(seeker->decoder, &(struct row_sink){seeker, .rows = see_rows}, &ignored);
        decoder_close(seeker->decoder);

        pthread_mutex_lock(&seeker->lock);
        seeker->ended = true;
        rest(seeker);
        seeker->ended = false;
        seeker->first_row = seeker->end_row = 0;
        row_history_clear(seeker->history);
        pthread_mutex_unlock(&seeker->lock);
    }
    return NULL;
}

static void release(struct row_seeker *seeker)
{
    row_history_destroy(seeker->history);
    run_context_free(&seeker->context);
    free(seeker);
}

struct row_seeker *row_seeker_start(const char *source, const struct decoder_options *options,
                                    struct error *err)
{
    struct row_seeker *seeker = mem_zeroed(1, sizeof *seeker);
    *seeker = (struct row_seeker){.source = source,
                                  .options = *options,
                                  .context = RUN_CONTEXT_INIT,
                                  .history = row_history_create(),
                                  .lock = PTHREAD_MUTEX_INITIALIZER,
                                  .changed = PTHREAD_COND_INITIALIZER};
    seeker->options.capture.run = &seeker->context;
    seeker->options.capture.record_path = NULL;
    seeker->options.block_bytes = 0; /* a batch must be well short of the history */
    seeker->options.on_wait = NULL;
    if (thread_start(&seeker->thread, seek, seeker, err))
        return seeker;
    release(seeker);
    return NULL;
}

void row_seeker_destroy(struct row_seeker *seeker)
{
    if (!seeker)
        return;
    pthread_mutex_lock(&seeker->lock);
    run_context_stop(&seeker->context);
    pthread_cond_signal(&seeker->changed);
    pthread_mutex_unlock(&seeker->lock);
    pthread_join(seeker->thread, NULL);
    release(seeker);
}

enum line_search row_seeker_line(struct row_seeker *seeker, uint64_t row, struct waveform *line)
{
    pthread_mutex_lock(&seeker->lock);
    seeker->wanted_row = MIN(row, UINT64_MAX / 2);
    pthread_cond_signal(&seeker->changed);
    const enum line_search found = is_ahead(seeker) || is_behind(seeker)          ? LINE_SOUGHT
                                   : row_history_line(seeker->history, row, line) ? LINE_FOUND
                                                                                  : LINE_ABSENT;
    pthread_mutex_unlock(&seeker->lock);
    return found;
}
