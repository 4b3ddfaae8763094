/* The reorder window.
 *
 * A packet near the highest one so far is held until those before it have come or the window is
 * full. Any other packet is an outlier: one alone is a repeat or a stray, while several in a row
 * that agree with each other mean that the sender has jumped or begun again. A counter that wraps
 * within a few packets cannot show an outlier, so there any jump is taken for loss. */
#include "capture/net/reassembly/sequence.h"

#include "base/mem.h"
#include "base/units.h"

#include <isa-l/crc.h>
#include <stdlib.h>
#include <string.h>

enum {
    HISTORY = 1024,        /* packets and holes that a repeat or a latecomer is looked for in */
    OUTLIERS_MAX = 32,     /* this many repeats in a row are a sender that began again */
    NARROW_PACKETS = 256,  /* a counter that wraps within this many packets is narrow */
    EVIDENCE_PACKETS = 32, /* before the counter itself is doubted */
};
static const uint64_t JUMP_MAX_PACKETS = UINT32_MAX;

enum fit { FIT_NEW, FIT_REPEAT, FIT_LATE, FIT_STRAY };

struct sequenced_packet {
    uint64_t counter;
    uint64_t position; /* the counter without its wraps; compare by subtracting */
    uint64_t extent;   /* what it adds to the counter */
    uint32_t crc;
    enum fit fit;
    struct slice samples;
    uint8_t *copy; /* owns the samples of a packet that is kept */
};

struct history_entry {
    uint64_t position, extent;
    uint32_t crc;
    bool lost;
};

struct sequence {
    const struct payload_layout *layout;
    struct sample_queue *queue;
    struct packet_stats *stats;

    bool begun;    /* a packet has set the positions */
    bool started;  /* one has been passed on, so no earlier one can be */
    uint64_t next; /* the position that is due */
    uint64_t top;  /* the end of the highest packet */
    uint64_t extent_max;
    size_t usual_bytes; /* of the packets passed on */
    bool sizes_vary;
    uint64_t passed, adjoining, last_hole;

    struct sequenced_packet held[PACKET_WINDOW_MAX + 1]; /* by position */
    size_t held_count;
    struct sequenced_packet outliers[OUTLIERS_MAX];
    size_t outlier_count;
    struct history_entry history[HISTORY];
    uint64_t history_count;

    bool failed;
    struct error failure;
};

static void offer(struct sequence *sequence, struct sequenced_packet packet);

struct sequence *sequence_create(const struct payload_layout *layout, struct sample_queue *queue,
                                 struct packet_stats *stats)
{
    struct sequence *sequence = mem_zeroed(1, sizeof *sequence);
    sequence->layout = layout;
    sequence->queue = queue;
    sequence->stats = stats;
    sequence->extent_max = 1;
    return sequence;
}

void sequence_destroy(struct sequence *sequence)
{
    for (size_t i = 0; i < sequence->held_count; i++)
        free(sequence->held[i].copy);
    for (size_t i = 0; i < sequence->outlier_count; i++)
        free(sequence->outliers[i].copy);
    free(sequence);
}

static bool before(uint64_t a, uint64_t b)
{
    return (int64_t)(a - b) < 0;
}

/* How far the counter must rise to get from one value to the other. */
static uint64_t rise(const struct sequence *sequence, uint64_t from, uint64_t to)
{
    return (to - from) & sequence->layout->counter_max;
}

static bool is_narrow(const struct sequence *sequence)
{
    return sequence->layout->counter_max / sequence->extent_max < NARROW_PACKETS;
}

static uint64_t window_packets(const struct sequence *sequence)
{
    const uint64_t quarter = (sequence->layout->counter_max / 4 + 1) / sequence->extent_max;
    return MIN(sequence->layout->window_packets, quarter);
}

/* The window in the counter's units. */
static uint64_t window_reach(const struct sequence *sequence)
{
    return window_packets(sequence) * sequence->extent_max;
}

/* Gives the packet its own copy of the samples. Without memory it has none, and the run fails. */
static struct sequenced_packet kept(struct sequence *sequence, struct sequenced_packet packet)
{
    if (packet.copy)
        return packet;
    packet.copy = mem_try_resize(NULL, packet.samples.captured, 1, &sequence->failure);
    sequence->failed |= !packet.copy;
    if (packet.copy)
        packet.samples.bytes = memcpy(packet.copy, packet.samples.bytes, packet.samples.captured);
    else
        packet.samples.captured = 0;
    return packet;
}

static void remember(struct sequence *sequence, struct history_entry past)
{
    sequence->history[sequence->history_count++ % HISTORY] = past;
}

static void give_up_hole(struct sequence *sequence, const struct sequenced_packet *after)
{
    const struct payload_layout *layout = sequence->layout;
    const uint64_t hole = after->position - sequence->next;
    const uint64_t packets = (hole + sequence->extent_max - 1) / sequence->extent_max;
    uint64_t bytes = hole;
    if (layout->counter_unit == COUNTER_SAMPLES)
        bytes = hole * layout->group_bytes;
    if (layout->counter_unit == COUNTER_PACKETS) {
        /* The packet after may be shorter: the last of a stream often is. */
        const bool alike = !sequence->sizes_vary && after->samples.length <= sequence->usual_bytes;
        bytes = alike ? hole * sequence->usual_bytes : 0;
    }
    sequence->stats->lost += packets;
    sequence->last_hole = hole;
    remember(sequence, (struct history_entry){sequence->next, hole, 0, true});
    sample_queue_gap(sequence->queue, GAP_LOST, bytes, packets);
}

static void pass_on(struct sequence *sequence, const struct sequenced_packet *packet)
{
    if (!sequence->started) {
        sequence->usual_bytes = packet->samples.length;
        if (sequence->layout->counter_unit == COUNTER_BYTES)
            sample_queue_align(sequence->queue, packet->counter, &packet->samples);
    } else if (packet->position != sequence->next) {
        give_up_hole(sequence, packet);
    } else {
        sequence->adjoining++;
    }
    sequence->started = true;
    sequence->passed++;
    sequence->sizes_vary |= packet->samples.length != sequence->usual_bytes;
    sequence->next = packet->position + packet->extent;
    remember(sequence,
             (struct history_entry){packet->position, packet->extent, packet->crc, false});
    sample_queue_append(sequence->queue, &packet->samples);
    free(packet->copy);
}

/* Passes on what is due, and as much more as leaves at most `held_max` waiting. */
static void release(struct sequence *sequence, uint64_t held_max)
{
    size_t done = 0;
    while (done < sequence->held_count &&
           (sequence->held_count - done > held_max ||
            (sequence->started && sequence->held[done].position == sequence->next)))
        pass_on(sequence, &sequence->held[done++]);
    sequence->held_count -= done;
    memmove(sequence->held, sequence->held + done, sequence->held_count * sizeof *sequence->held);
}

static void admit(struct sequence *sequence, struct sequenced_packet packet)
{
    if (before(packet.position, sequence->top))
        sequence->stats->reordered++;
    else
        sequence->top = packet.position + packet.extent;
    if (!sequence->started && before(packet.position, sequence->next))
        sequence->next = packet.position;

    if (sequence->started && packet.position == sequence->next) {
        pass_on(sequence, &packet);
    } else {
        size_t at = sequence->held_count++;
        for (; at && before(packet.position, sequence->held[at - 1].position); at--)
            sequence->held[at] = sequence->held[at - 1];
        sequence->held[at] = kept(sequence, packet);
    }
    release(sequence, window_packets(sequence));
}

static enum fit fit_among_held(const struct sequence *sequence,
                               const struct sequenced_packet *packet)
{
    for (size_t i = 0; i < sequence->held_count; i++) {
        const struct sequenced_packet *held = &sequence->held[i];
        if (held->position == packet->position && held->crc == packet->crc)
            return FIT_REPEAT;
        if (before(packet->position, held->position + held->extent) &&
            before(held->position, packet->position + packet->extent))
            return FIT_STRAY;
    }
    return FIT_NEW;
}

static enum fit fit_in_history(const struct sequence *sequence,
                               const struct sequenced_packet *packet)
{
    for (uint64_t age = 1; age <= MIN(sequence->history_count, HISTORY); age++) {
        const struct history_entry *past =
            &sequence->history[(sequence->history_count - age) % HISTORY];
        if (before(packet->position, past->position))
            continue;
        if (past->lost)
            return FIT_LATE;
        const bool same = past->position == packet->position && past->crc == packet->crc;
        return same ? FIT_REPEAT : FIT_STRAY;
    }
    return FIT_STRAY;
}

/* Sets the packet's position, which means nothing for a stray. */
static enum fit locate(const struct sequence *sequence, struct sequenced_packet *packet)
{
    const uint64_t ahead = rise(sequence, sequence->top, packet->counter);
    const uint64_t behind = rise(sequence, packet->counter, sequence->top);
    if (ahead <= window_reach(sequence)) {
        packet->position = sequence->top + ahead;
        return FIT_NEW;
    }
    if (behind > ahead)
        return FIT_STRAY;
    packet->position = sequence->top - behind;
    const bool may_be_first =
        !sequence->started && behind <= window_reach(sequence) + sequence->extent_max;
    if (behind <= sequence->top - sequence->next || may_be_first)
        return fit_among_held(sequence, packet);
    return fit_in_history(sequence, packet);
}

static void discard(struct sequence *sequence, const struct sequenced_packet *packet)
{
    sequence->stats->repeated += packet->fit == FIT_REPEAT;
    sequence->stats->late += packet->fit == FIT_LATE;
    sequence->stats->strays += packet->fit == FIT_STRAY;
    free(packet->copy);
}

static void dismiss_outliers(struct sequence *sequence)
{
    for (size_t i = 0; i < sequence->outlier_count; i++)
        discard(sequence, &sequence->outliers[i]);
    sequence->outlier_count = 0;
}

static void jump_to(struct sequence *sequence, struct sequenced_packet packet)
{
    packet.position = sequence->top + rise(sequence, sequence->top, packet.counter);
    admit(sequence, packet);
}

/* Could the counter have got to the packet from `from` by counting on? One that is back at its
 * first values is far likelier to have been reset. */
static bool could_count_to(const struct sequence *sequence, uint64_t from,
                           const struct sequenced_packet *packet)
{
    const uint64_t ahead = rise(sequence, from, packet->counter);
    return ahead <= sequence->layout->counter_max / 2 &&
           ahead / sequence->extent_max <= JUMP_MAX_PACKETS &&
           packet->counter > 2 * sequence->extent_max;
}

static void begin_again(struct sequence *sequence)
{
    release(sequence, 0);
    sequence->begun = sequence->started = sequence->sizes_vary = false;
    sequence->history_count = 0;
}

static void follow_outliers(struct sequence *sequence)
{
    struct sequenced_packet packets[OUTLIERS_MAX];
    const size_t count = sequence->outlier_count;
    memcpy(packets, sequence->outliers, sizeof packets);
    sequence->outlier_count = 0;

    if (could_count_to(sequence, sequence->top, &packets[0])) {
        jump_to(sequence, packets[0]);
    } else {
        begin_again(sequence);
        sequence->stats->restarts++;
        sample_queue_gap(sequence->queue, GAP_RESTART, 0, 0);
        offer(sequence, packets[0]);
    }
    for (size_t i = 1; i < count; i++)
        offer(sequence, packets[i]);
}

static bool agree(const struct sequence *sequence, const struct sequenced_packet *earlier,
                  const struct sequenced_packet *later)
{
    const uint64_t reach = window_reach(sequence);
    const uint64_t earlier_end = earlier->counter + earlier->extent;
    return rise(sequence, earlier_end, later->counter) <= reach ||
           rise(sequence, later->counter + later->extent, earlier->counter) <= reach ||
           (could_count_to(sequence, sequence->top, earlier) &&
            could_count_to(sequence, earlier_end, later));
}

static void hold_outlier(struct sequence *sequence, struct sequenced_packet packet)
{
    size_t strays = packet.fit == FIT_STRAY;
    for (size_t i = 0; i < sequence->outlier_count; i++) {
        const struct sequenced_packet *other = &sequence->outliers[i];
        strays += other->fit == FIT_STRAY;
        if (other->counter == packet.counter && other->crc == packet.crc) {
            packet.fit = FIT_REPEAT;
            discard(sequence, &packet);
            return;
        }
    }
    if (sequence->outlier_count &&
        !agree(sequence, &sequence->outliers[sequence->outlier_count - 1], &packet)) {
        dismiss_outliers(sequence);
        strays = 0;
    }
    sequence->outliers[sequence->outlier_count++] = kept(sequence, packet);
    if (strays >= 2 || sequence->outlier_count == OUTLIERS_MAX)
        follow_outliers(sequence);
}

static void offer(struct sequence *sequence, struct sequenced_packet packet)
{
    if (!sequence->begun) {
        sequence->begun = true;
        sequence->next = sequence->top = packet.counter;
    }
    packet.fit = locate(sequence, &packet);
    if (packet.fit == FIT_NEW) {
        dismiss_outliers(sequence);
        admit(sequence, packet);
    } else if (!is_narrow(sequence)) {
        hold_outlier(sequence, packet);
    } else if (packet.fit == FIT_STRAY) {
        jump_to(sequence, packet);
    } else {
        discard(sequence, &packet);
    }
}

void sequence_add(struct sequence *sequence, const struct slice *payload)
{
    const struct payload_layout *layout = sequence->layout;
    struct sequenced_packet packet = {0};
    sequence->stats->received++;
    if (!payload_samples(layout, payload, &packet.samples) ||
        (layout->counter.bytes && !payload_counter(layout, payload, &packet.counter))) {
        /* A whole packet that is too short leaves no hole in the count if it is not ours. */
        if (layout->counter.bytes && payload->captured == payload->length)
            sequence->stats->strays++;
        else
            sequence_interrupt(sequence, GAP_TRUNCATED, 1);
        return;
    }
    sequence->stats->truncated += packet.samples.captured < packet.samples.length;
    if (!layout->counter.bytes) {
        sample_queue_append(sequence->queue, &packet.samples);
        return;
    }
    packet.extent = payload_extent(layout, &packet.samples);
    if (!packet.extent)
        return;
    sequence->extent_max = MAX(sequence->extent_max, packet.extent);
    packet.crc = crc32_gzip_refl(0, payload->bytes, payload->captured);
    offer(sequence, packet);
}

void sequence_interrupt(struct sequence *sequence, enum gap_cause cause, uint64_t packets)
{
    struct packet_stats *stats = sequence->stats;
    if (cause == GAP_TRUNCATED)
        stats->truncated += packets;
    else
        stats->kernel_drops += packets;
    /* A narrow counter cannot show a loss of a whole turn, but it does show one packet's. */
    if (sequence->layout->counter.bytes && (!is_narrow(sequence) || packets == 1))
        return;
    begin_again(sequence);
    if (cause == GAP_LOST)
        stats->lost += packets;
    sample_queue_gap(sequence->queue, cause, 0, packets);
}

uint64_t sequence_wait(const struct sequence *sequence)
{
    return sequence->held_count ? sequence->passed + 1 : 0;
}

void sequence_flush(struct sequence *sequence)
{
    release(sequence, 0);
}

void sequence_finish(struct sequence *sequence)
{
    /* No later packet can confirm a last one that lies far ahead. Accept it, so that the loss
     * before it is reported. */
    if (sequence->outlier_count == 1 &&
        could_count_to(sequence, sequence->top, &sequence->outliers[0]))
        follow_outliers(sequence);
    dismiss_outliers(sequence);
    release(sequence, 0);
}

bool sequence_check(const struct sequence *sequence, struct error *err)
{
    static const char advice[] = "check --counter, --counter-mask, --counter-unit and --header";
    const struct packet_stats *stats = sequence->stats;
    if (sequence->failed)
        return FAIL(err, "%s", sequence->failure.text);
    if (sequence->adjoining > stats->received / 8 || stats->received < EVIDENCE_PACKETS)
        return true;
    if (stats->strays >= EVIDENCE_PACKETS && stats->strays > sequence->passed)
        return FAIL(err, "the counter does not count: %s of %s packets fit nowhere; %s",
                    units_count(stats->strays).text, units_count(stats->received).text, advice);
    if (sequence->passed >= EVIDENCE_PACKETS && !sequence->adjoining)
        return FAIL(err,
                    "the counter does not count: none of %s packets follows the one before it "
                    "(the last step was %s too long); %s",
                    units_count(sequence->passed).text, units_count(sequence->last_hole).text,
                    advice);
    return true;
}
