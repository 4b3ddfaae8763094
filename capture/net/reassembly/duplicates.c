#include "capture/net/reassembly/duplicates.h"

#include "base/mem.h"

#include <isa-l/crc.h>

enum { EVIDENCE_RUNS = 4 };

bool duplicates_seen(struct duplicates *duplicates, uint32_t interface, const struct slice *payload)
{
    const uint32_t crc = crc32_gzip_refl(0, payload->bytes, payload->captured);
    if (duplicates->count && interface != duplicates->interface) {
        for (size_t i = 0; i < MIN(duplicates->count, DUPLICATES_REMEMBERED); i++)
            if (duplicates->crcs[i] == crc)
                return true;
        return false;
    }
    if (duplicates->count &&
        crc != duplicates->crcs[(duplicates->count - 1) % DUPLICATES_REMEMBERED]) {
        /* The capture may have begun between two copies, so the first run proves nothing. */
        duplicates->had_single |= duplicates->run == 1 && duplicates->count > 1;
        duplicates->repeated_runs += duplicates->run == 2 || duplicates->run == 3;
        duplicates->run = 0;
    }
    duplicates->run++;
    duplicates->interface = interface;
    duplicates->crcs[duplicates->count++ % DUPLICATES_REMEMBERED] = crc;
    return false;
}

bool duplicates_check(const struct duplicates *duplicates, struct error *err)
{
    return duplicates->had_single || duplicates->repeated_runs < EVIDENCE_RUNS ||
           FAIL(err, "every datagram comes twice, as when `tcpdump -i any` sees it on two "
                     "interfaces; capture on one interface, or give --counter");
}
