/* Any capture block as changes of the mapped pins. */
#ifndef DECODE_PINMAP_PIN_READER_H
#define DECODE_PINMAP_PIN_READER_H

#include "decode/pinmap/pinmap.h"

struct pin_reader;

/* Reports changes of the `watched` pins, and of the data lines if `watch_word`. A change carries
 * the levels of every mapped line. */
struct pin_reader *pin_reader_create(const struct pinmap *map, const struct capture_info *info,
                                     pin_set watched, bool watch_word);
void pin_reader_destroy(struct pin_reader *reader);

/* Makes the next sample or change a starting state, as the very first is. Call it after a gap. */
void pin_reader_restart(struct pin_reader *reader);

/* Converts the block's items from `*next` up to `end`, until `capacity` changes are stored.
 * Advances `*next` and returns the number stored. */
size_t pin_reader_convert(struct pin_reader *reader, const struct capture_block *block,
                          size_t *next, size_t end, struct pin_change *changes, size_t capacity);

#endif
