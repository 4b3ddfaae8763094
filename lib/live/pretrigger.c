/* A block is copied before it is decoded, and joins the others after that: only then are its rows,
 * its serial writes and its failures known. */
#include "lib/live/pretrigger.h"

#include "base/mem.h"
#include "base/os/monotonic.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    /* Held beyond `keep_s`, since a check may report a fault some time after its place. */
    SLACK_BYTES = 4 << 20,
    WAITING_MAX = 128,
    /* However little is to be kept, a replay needs a standard pair to undo differences from, and
     * some video lines to know what is regular. */
    MARGIN_LINES = 12,
    MARGIN_ROWS_MIN = 4096,
    MARGIN_ROWS_MAX = 1 << 18,
};
static const double DEFAULT_KEEP_S = 0.1;
static const double STALL_S = 1; /* a source that is quiet for this long completes a stretch */

struct pretrigger {
    const struct stream_params *params;
    double keep_s;
    bool keep_stated;
    stretch_consumer *consume;
    void *context;

    struct held_block *oldest, *newest;
    struct held_block *slack; /* the newest SLACK_BYTES begin in it */
    size_t slack_bytes;
    uint64_t oldest_row;
    double fed_s;

    /* What the rows have shown. */
    uint64_t rows, obp_row, line_rows, longest_line_rows;
    struct chip_past past;
    struct held_block *decoding; /* or NULL */

    struct trigger waiting[WAITING_MAX];
    size_t waiting_count;

    struct kept_stretch *open; /* NULL unless one is being gathered */
    double open_end_s;
    uint64_t open_end_row;
    size_t open_end_bytes;
    struct {
        bool by_failure;
        uint64_t row, end_row;
    } covered; /* a failure in these rows shows in the latest stretch */
};

struct pretrigger *pretrigger_create(const struct stream_params *params, double keep_s,
                                     stretch_consumer *consume, void *context)
{
    struct pretrigger *buffer = mem_zeroed(1, sizeof *buffer);
    buffer->params = params;
    buffer->keep_stated = keep_s > 0;
    buffer->keep_s = keep_s > 0 ? keep_s : DEFAULT_KEEP_S;
    buffer->consume = consume;
    buffer->context = context;
    buffer->past.state = params->state;
    return buffer;
}

static void drop_oldest(struct pretrigger *buffer)
{
    struct held_block *block = buffer->oldest;
    buffer->oldest = block->next;
    buffer->oldest_row = block->end_row;
    held_block_release(block);
}

static void drop_all(struct pretrigger *buffer)
{
    while (buffer->oldest)
        drop_oldest(buffer);
    buffer->newest = buffer->slack = NULL;
    buffer->slack_bytes = 0;
    buffer->oldest_row = buffer->rows;
}

void pretrigger_destroy(struct pretrigger *buffer)
{
    if (!buffer)
        return;
    stretch_destroy(buffer->open);
    drop_all(buffer);
    free(buffer->decoding);
    free(buffer);
}

static void follow_write(struct pretrigger *buffer, const struct rows *rows)
{
    const struct port_spec *port = &buffer->params->chip.port;
    buffer->decoding->has_write = true;
    for (unsigned setting = 0; setting < SETTING_COUNT; setting++)
        if (rows->state->value[setting] != buffer->past.state.value[setting])
            buffer->decoding->changed_settings |= 1U << setting;
    buffer->past.state = *rows->state;
    struct register_write write;
    if (rows->write->taken && port->registers)
        registers_store(port, &buffer->past.registers, rows->write->word, &write);
}

void pretrigger_see_rows(struct pretrigger *buffer, const struct rows *rows)
{
    buffer->rows = rows->first + rows->count;
    if (rows->write && buffer->decoding)
        follow_write(buffer, rows);
    for (size_t i = 0; i < rows->edge_count; i++) {
        if (rows->edges[i].pin != PIN_OBP || !rows->edges[i].active)
            continue;
        const uint64_t row = rows->first + rows->edges[i].index;
        buffer->line_rows = row - buffer->obp_row;
        buffer->longest_line_rows = MAX(buffer->longest_line_rows, buffer->line_rows);
        buffer->obp_row = row;
    }
}

/* The longest interval between two OBP pulses is that of vertical blanking. */
static uint64_t margin_rows(const struct pretrigger *buffer)
{
    const uint64_t rows = MARGIN_LINES * buffer->line_rows + buffer->longest_line_rows;
    return MIN(MAX(rows, MARGIN_ROWS_MIN), MARGIN_ROWS_MAX);
}

static void complete(struct pretrigger *buffer)
{
    struct kept_stretch *stretch = buffer->open;
    buffer->open = NULL;
    stretch->params = *buffer->params;
    stretch->end_tick = MIN(stretch->end_tick, stretch->last->end_tick);
    buffer->covered.end_row = MIN(buffer->covered.end_row, stretch->last->end_row);
    buffer->consume(buffer->context, stretch);
}

/* Adds the blocks from `block` on to the open stretch, for as long as it wants them. */
static void gather(struct pretrigger *buffer, struct held_block *block)
{
    for (; block && buffer->open; block = block->next) {
        stretch_add(buffer->open, block);
        if (block->kind != BLOCK_GAP && block->end_row >= buffer->open_end_row &&
            (block->end_s >= buffer->open_end_s || buffer->open->bytes >= buffer->open_end_bytes))
            complete(buffer);
    }
}

/* Blocks are too coarse for a short `keep_s`. Where rows have times, the stretch is cut to them. */
static void cut_to_time(struct pretrigger *buffer, const struct held_block *first, uint64_t row,
                        double time_s)
{
    const struct timebase *time = &buffer->params->time;
    const double period_ticks = buffer->params->period_ticks;
    if (time->tick_s <= 0 || period_ticks <= 0)
        return;
    const double tick = (time_s - time->origin_s) / time->tick_s;
    const double reach_ticks =
        fmax(buffer->keep_s / time->tick_s, (double)margin_rows(buffer) * period_ticks);
    /* The chip's state is known at the start of a block only. */
    if (!first->has_write && tick - reach_ticks > (double)first->tick)
        buffer->open->tick = MIN(llround(tick - reach_ticks), first->end_tick - 1);
    if (tick + reach_ticks < 0x1p62) {
        const uint64_t reach_rows = (uint64_t)(reach_ticks / period_ticks);
        buffer->open->end_tick = llround(tick + reach_ticks);
        buffer->covered.end_row = row + reach_rows - MARGIN_ROWS_MIN / 2;
    }
}

static void open_stretch(struct pretrigger *buffer, const struct trigger *trigger)
{
    const bool placed = trigger->place.known && pretrigger_holds(buffer, trigger->place.row);
    const uint64_t row = placed ? trigger->place.row : buffer->rows, margin = margin_rows(buffer);
    const struct held_block *centre = buffer->oldest;
    while (centre->next && centre->end_row <= row)
        centre = centre->next;
    const bool timed = placed && !isnan(trigger->place.time_s);
    const double time_s = timed ? trigger->place.time_s : centre->end_s;

    /* A serial transfer that ends in one block may have begun in the one before. */
    struct held_block *first = buffer->oldest;
    for (struct held_block *block = first; block != centre; block = block->next) {
        if (block->end_s > time_s - buffer->keep_s || block->end_row + margin > row)
            break;
        if (!block->next->has_write && block->next->kind != BLOCK_GAP)
            first = block->next;
    }
    size_t before_bytes = centre->bytes;
    for (const struct held_block *block = first; block != centre; block = block->next)
        before_bytes += block->bytes;

    buffer->open = mem_zeroed(1, sizeof *buffer->open);
    buffer->open->trigger = *trigger;
    buffer->open->misses_place = trigger->place.known && !placed;
    buffer->open->tick = first->tick;
    buffer->open->end_tick = INT64_MAX;
    buffer->open_end_s = time_s + buffer->keep_s;
    buffer->open_end_row = row + margin;
    buffer->open_end_bytes = buffer->keep_stated ? SIZE_MAX : before_bytes + SLACK_BYTES;
    buffer->covered.by_failure = trigger->check != NULL;
    buffer->covered.row = row;
    buffer->covered.end_row = UINT64_MAX;
    cut_to_time(buffer, first, row, time_s);
    gather(buffer, first);
}

/* Whether the open stretch, or the one before, serves for this trigger too. */
static bool is_covered(const struct pretrigger *buffer, const struct trigger *trigger)
{
    const struct place *place = &trigger->place;
    const bool placed = place->known && pretrigger_holds(buffer, place->row);
    if (!trigger->check)
        return buffer->open != NULL;
    if (!buffer->covered.by_failure)
        return false;
    return (buffer->open && !placed) || (place->known && place->row >= buffer->covered.row &&
                                         place->row < buffer->covered.end_row);
}

static void take_triggers(struct pretrigger *buffer)
{
    for (size_t i = 0; i < buffer->waiting_count && buffer->oldest; i++) {
        if (is_covered(buffer, &buffer->waiting[i]))
            continue;
        if (buffer->open)
            complete(buffer);
        open_stretch(buffer, &buffer->waiting[i]);
    }
    buffer->waiting_count = 0;
}

static struct held_block *copy_block(struct pretrigger *buffer, const struct capture_block *block,
                                     struct error *err)
{
    const struct stream_params *params = buffer->params;
    const struct capture_change *changes = block->storage;
    const size_t count = block->kind == BLOCK_GAP ? 0 : block->count;
    const size_t bytes =
        count * (block->kind == BLOCK_CHANGES ? sizeof *changes : params->info->sample_bytes);
    struct held_block *held = mem_try_resize(NULL, 1, sizeof *held + bytes, err);
    if (!held)
        return NULL;
    const bool of_changes = block->kind == BLOCK_CHANGES;
    *held = (struct held_block){
        .holders = 1,
        .bytes = sizeof *held + bytes,
        .kind = block->kind,
        .count = count,
        .gap = block->gap,
        .tick = of_changes ? changes[0].tick : block->tick,
        .end_tick = of_changes ? changes[count - 1].tick + 1
                               : block->tick + (int64_t)(count + block->gap.samples),
        .end_s = buffer->fed_s,
        .past = buffer->past,
    };
    if (params->time.tick_s > 0)
        held->end_s = params->time.origin_s + (double)held->end_tick * params->time.tick_s;
    memcpy(held->data, block->storage, bytes);
    return held;
}

static void append(struct pretrigger *buffer, struct held_block *block)
{
    if (buffer->newest)
        buffer->newest->next = block;
    else
        buffer->oldest = buffer->slack = block;
    buffer->newest = block;
    buffer->slack_bytes += block->bytes;
    while (buffer->slack != block && buffer->slack_bytes - buffer->slack->bytes >= SLACK_BYTES) {
        buffer->slack_bytes -= buffer->slack->bytes;
        buffer->slack = buffer->slack->next;
    }
    while (buffer->oldest != buffer->slack &&
           (!buffer->keep_stated || buffer->oldest->end_s < buffer->slack->end_s - buffer->keep_s))
        drop_oldest(buffer);
}

static void take_decoded(struct pretrigger *buffer)
{
    struct held_block *block = buffer->decoding;
    buffer->decoding = NULL;
    if (block) {
        block->end_row = buffer->rows;
        append(buffer, block);
        gather(buffer, block);
    }
    take_triggers(buffer);
}

bool pretrigger_see_block(struct pretrigger *buffer, const struct capture_block *block,
                          struct error *err)
{
    const double now_s = monotonic_s();
    take_decoded(buffer);
    if (block->kind == BLOCK_IDLE || block->kind == BLOCK_END) {
        if (now_s - buffer->fed_s > STALL_S)
            pretrigger_flush(buffer);
        return true;
    }
    buffer->fed_s = now_s;
    buffer->decoding = copy_block(buffer, block, err);
    if (!buffer->decoding) {
        pretrigger_flush(buffer);
        drop_all(buffer);
    }
    return buffer->decoding != NULL;
}

bool pretrigger_holds(const struct pretrigger *buffer, uint64_t row)
{
    return row >= buffer->oldest_row;
}

void pretrigger_fire(struct pretrigger *buffer, const char *check, struct place place)
{
    if (buffer->waiting_count < WAITING_MAX)
        buffer->waiting[buffer->waiting_count++] = (struct trigger){check, place, time(NULL)};
}

bool pretrigger_is_gathering(const struct pretrigger *buffer)
{
    return buffer->open || buffer->waiting_count;
}

void pretrigger_flush(struct pretrigger *buffer)
{
    take_decoded(buffer);
    if (buffer->open)
        complete(buffer);
}
