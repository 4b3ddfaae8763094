/* IP reassembly. Fragments may come in any order, twice, or cut short. */
#include "capture/net/reassembly/fragments.h"

#include "base/mem.h"

#include <stdlib.h>
#include <string.h>

enum {
    SLOTS = 16,
    UNIT_BYTES = 8, /* fragments begin at multiples of this */
    UNITS = IP_PAYLOAD_MAX_BYTES / UNIT_BYTES + 1,
};

enum fragment_slot_state {
    SLOT_JOINING,
    SLOT_READY,
    SLOT_TAKEN, /* remembered, so that a repeated fragment does not open a datagram of its own */
};

struct fragment_slot {
    enum fragment_slot_state state;
    uint64_t serial;
    unsigned overtaken;
    struct ip_packet packet; /* as its first fragment to come described it */
    uint8_t link[LINK_HEADER_MAX_BYTES];
    size_t length; /* 0 until the last fragment has come */
    size_t cut_at; /* the first byte that a snap length took */
    size_t joined_units;
    bool present[UNITS];
    uint8_t bytes[UNITS * UNIT_BYTES];
};

struct fragments {
    unsigned patience;
    uint64_t serial;
    struct fragment_slot *slots[SLOTS]; /* allocated in order, when first needed */
    size_t slot_count;
};

struct fragments *fragments_create(unsigned patience)
{
    struct fragments *fragments = mem_zeroed(1, sizeof *fragments);
    fragments->patience = patience;
    return fragments;
}

void fragments_destroy(struct fragments *fragments)
{
    for (size_t i = 0; i < fragments->slot_count; i++)
        free(fragments->slots[i]);
    free(fragments);
}

/* Also counts the slots in that state. */
static struct fragment_slot *oldest(const struct fragments *fragments,
                                    enum fragment_slot_state state, size_t *count)
{
    struct fragment_slot *found = NULL;
    *count = 0;
    for (size_t i = 0; i < fragments->slot_count; i++) {
        struct fragment_slot *slot = fragments->slots[i];
        if (slot->state != state)
            continue;
        ++*count;
        if (!found || slot->serial < found->serial)
            found = slot;
    }
    return found;
}

static void give_up_beyond(struct fragments *fragments, size_t kept)
{
    size_t count;
    for (struct fragment_slot *slot;
         (slot = oldest(fragments, SLOT_JOINING, &count)) && count > kept;)
        slot->state = SLOT_READY;
}

static struct fragment_slot *open_slot(struct fragments *fragments,
                                       const struct ip_packet *fragment)
{
    size_t count;
    struct fragment_slot *slot;
    if (fragments->slot_count < SLOTS)
        slot = fragments->slots[fragments->slot_count++] = mem_zeroed(1, sizeof *slot);
    else
        slot = oldest(fragments, SLOT_TAKEN, &count);

    slot->state = SLOT_JOINING;
    slot->serial = ++fragments->serial;
    slot->overtaken = 0;
    slot->packet = *fragment;
    memcpy(slot->link, fragment->link.bytes, fragment->link.length);
    slot->packet.link.bytes = slot->link;
    slot->length = slot->joined_units = 0;
    slot->cut_at = IP_PAYLOAD_MAX_BYTES;
    memset(slot->present, 0, sizeof slot->present);
    give_up_beyond(fragments, SLOTS - 1); /* so that the next datagram finds a slot */
    return slot;
}

static struct fragment_slot *find_slot(const struct fragments *fragments,
                                       const struct ip_packet *fragment)
{
    struct fragment_slot *found = NULL;
    for (size_t i = 0; i < fragments->slot_count; i++) {
        struct fragment_slot *slot = fragments->slots[i];
        if (slot->packet.id == fragment->id &&
            frame_same_hosts(&slot->packet.hosts, &fragment->hosts) &&
            (!found || slot->serial > found->serial))
            found = slot;
    }
    return found;
}

static bool holds_already(const struct fragment_slot *slot, const struct ip_packet *fragment)
{
    return slot->present[fragment->offset / UNIT_BYTES] &&
           memcmp(slot->bytes + fragment->offset, fragment->payload.bytes,
                  fragment->payload.captured) == 0;
}

static void store(struct fragment_slot *slot, const struct ip_packet *fragment)
{
    const struct slice *piece = &fragment->payload;
    const size_t end = fragment->offset + piece->length;
    memcpy(slot->bytes + fragment->offset, piece->bytes, piece->captured);
    if (piece->captured < piece->length)
        slot->cut_at = MIN(slot->cut_at, fragment->offset + piece->captured);
    if (!fragment->more_fragments)
        slot->length = end;
    const size_t end_unit = (end + (fragment->more_fragments ? 0 : UNIT_BYTES - 1)) / UNIT_BYTES;
    for (size_t unit = fragment->offset / UNIT_BYTES; unit < end_unit; unit++)
        slot->present[unit] = true;
    while (slot->joined_units < UNITS && slot->present[slot->joined_units])
        slot->joined_units++;
}

static void overtake(struct fragments *fragments, const struct host_pair *hosts, uint64_t serial)
{
    for (size_t i = 0; i < fragments->slot_count; i++) {
        struct fragment_slot *slot = fragments->slots[i];
        if (slot->state == SLOT_JOINING && slot->serial < serial &&
            frame_same_hosts(&slot->packet.hosts, hosts) && ++slot->overtaken > fragments->patience)
            slot->state = SLOT_READY;
    }
}

void fragments_add(struct fragments *fragments, const struct ip_packet *fragment)
{
    if (fragment->offset + fragment->payload.length > IP_PAYLOAD_MAX_BYTES)
        return;
    struct fragment_slot *slot = find_slot(fragments, fragment);
    /* Simple senders give every datagram the same id, so a first fragment can begin a new one. */
    const bool begins = fragment->offset == 0;
    if (slot && holds_already(slot, fragment) && !(begins && slot->state == SLOT_TAKEN))
        return;
    if (slot && slot->state == SLOT_JOINING && slot->present[fragment->offset / UNIT_BYTES])
        slot->state = SLOT_READY;
    if (!slot || slot->state != SLOT_JOINING)
        slot = open_slot(fragments, fragment);

    store(slot, fragment);
    if (slot->length && slot->joined_units * UNIT_BYTES >= slot->length) {
        slot->state = SLOT_READY;
        overtake(fragments, &fragment->hosts, slot->serial);
    }
}

void fragments_pass(struct fragments *fragments, const struct host_pair *hosts)
{
    overtake(fragments, hosts, UINT64_MAX);
}

void fragments_finish(struct fragments *fragments)
{
    give_up_beyond(fragments, 1);
}

bool fragments_take(struct fragments *fragments, struct ip_packet *packet)
{
    size_t count;
    struct fragment_slot *slot = oldest(fragments, SLOT_READY, &count);
    if (!slot)
        return false;
    slot->state = SLOT_TAKEN;
    const size_t length = slot->length ? slot->length : IP_PAYLOAD_MAX_BYTES;
    const size_t captured = MIN(MIN(slot->joined_units * UNIT_BYTES, slot->cut_at), length);
    *packet = slot->packet;
    packet->payload = (struct slice){slot->bytes, captured, length};
    return true;
}
