/* Cutting a batch into shards, and telling whether reports are shards of one batch. */
#ifndef CLI_BATCH_SHARD_H
#define CLI_BATCH_SHARD_H

#include "cli/batch/capture_list.h"
#include "lib/report/report_set.h"

enum { SHARDS_MAX = 100000 };

option_parser shard_parse; /* struct shard, from "I/N" */

/* Fills in `total` and `run`. */
void shard_identify(struct shard *shard, const struct capture_list *list,
                    const struct request *request);

/* How many of `total` captures are this shard's, and where its `nth` (from 0) stands in them. */
size_t shard_size(const struct shard *shard, size_t total);
size_t shard_position(const struct shard *shard, size_t nth);

#endif
