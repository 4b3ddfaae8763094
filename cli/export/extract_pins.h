/* A capture's mapped pins as one change after another, for a caller that sets the pace. */
#ifndef CLI_EXPORT_EXTRACT_PINS_H
#define CLI_EXPORT_EXTRACT_PINS_H

#include "decode/decoder.h"

struct pin_cursor;

/* Opens `source` once more, to read what `bus` maps. NULL on failure. */
struct pin_cursor *pin_cursor_open(const char *source, const struct stream_params *params,
                                   struct error *err);
void pin_cursor_close(struct pin_cursor *cursor);

/* Takes the next change if it comes before `end_tick`. In a gap every pin is unknown. Damage ends
 * the changes quietly: the decoder, which reads the same bytes, reports it. */
bool pin_cursor_next(struct pin_cursor *cursor, int64_t end_tick, struct pin_change *change);

/* The levels at `tick`, or the first ones if the capture starts later. Call it before any other. */
struct pin_change pin_cursor_seek(struct pin_cursor *cursor, int64_t tick);

#endif
