/* The half that all packet formats share: events from a source to blocks of samples. */
#ifndef CAPTURE_NET_READER_H
#define CAPTURE_NET_READER_H

#include "capture/format.h"
#include "capture/net/source.h"

/* These are the members of struct capture_format. Opening takes over `source`, even if it fails. */
void *packet_reader_open(const struct packet_source *source, const struct format_input *input,
                         struct capture_info *info, struct error *err);
bool packet_reader_read(void *context, struct capture_block *block, struct error *err);
void packet_reader_stats(const void *context, struct capture_stats *stats);
void packet_reader_close(void *context);

#endif
