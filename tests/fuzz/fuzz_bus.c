/* The pin map, the decoder and every check, on raw samples and on VCD. The first line of the input
 * is a byte of switches and a --map; block sizes must not change the outcome. */
#include "tests/fuzz/fuzz.h"

#include "analyze/analysis.h"
#include "base/mem.h"
#include "base/os/scratch.h"
#include "base/text.h"

#include <stdlib.h>
#include <string.h>

enum { SEED_ROWS = 700, LINE_ROWS = 100, ROWS_MAX = 1 << 20 };

enum { AS_VCD = 1, FALLING = 2, WIDE = 4, SKEWED = 8, CHIP_SHIFT = 4 };

/* Differences of a ramp with its pair, blanking, MARK, and a port that is never quiet for long. */
static uint32_t seed_row(unsigned row)
{
    const unsigned column = row % LINE_ROWS;
    const unsigned word = column == 43 || column == 44 ? 128 : column > 70 ? 3 + row % 3 : 0;
    const unsigned obp = column < 40 || column > 47, pblk = column > 15, mark = column > 75;
    const unsigned port =
        row > 300 && row < 332 ? (row & 1) | (0x9023u >> (row - 300) / 2 & 1) << 1 : 4;
    return word | obp << 13 | pblk << 14 | mark << 15 | port << 16;
}

static void seed_samples(struct fuzz_seeds *seeds, uint8_t switches, const char *map,
                         unsigned per_row)
{
    static uint8_t bytes[256 + SEED_ROWS * 4 * 3];
    size_t count = (size_t)snprintf((char *)bytes, 256, "%c%s\n", switches, map);
    for (unsigned sample = 0; sample < SEED_ROWS * per_row; sample++) {
        const uint32_t value = seed_row(sample / per_row) | (uint32_t)(sample % per_row >= 2) << 12;
        memcpy(bytes + count, &value, 3);
        count += switches & WIDE ? 3 : 2;
    }
    fuzz_seed(seeds, bytes, count);
}

static void seed_changes(struct fuzz_seeds *seeds, uint8_t switches, const char *map)
{
    char text[16000];
    snprintf(text, sizeof text,
             "%c%s\n$timescale 1ns $end $var wire 12 d bus [11:0] $end $var wire 1 c ADCLK $end "
             "$var wire 1 o OBP $end $var wire 1 p PBLK $end $var wire 1 m MARK $end "
             "$enddefinitions $end\n",
             switches, map);
    for (unsigned row = 0; row < 2 * LINE_ROWS; row++) {
        const uint32_t value = seed_row(row);
        text_append(text, sizeof text, "#%u 0c b%u%u%u d %uo %up %cm #%u 1c\n", 28 * row,
                    value >> 7 & 1, value >> 1 & 1, value & 1, value >> 13 & 1, value >> 14 & 1,
                    row ? '0' + (int)(value >> 15 & 1) : 'x', 28 * row + 14);
    }
    fuzz_seed_text(seeds, text);
}

static void seed(struct fuzz_seeds *seeds)
{
    seed_samples(seeds, 0x80, "D=0-11", 4);
    seed_samples(seeds, 0x80, "ADCLK=none, MARK=!15", 1);
    seed_samples(seeds, 0x80 | WIDE, "SCK=16,SDATA=17,CS=18,OEB=19,SPBLK=!12,SPSIG=12", 4);
    seed_samples(seeds, 0x80 | WIDE | SKEWED, "ADCLK=none,SCK=16,SDATA=17,CS=18", 1);
    seed_samples(seeds, 0x80 | 5 << CHIP_SHIFT | FALLING, "D=7-0,VALID=14,D3=!9", 4);
    seed_samples(seeds, 0x80 | 1 << CHIP_SHIFT, "VD=15,MARK=none", 4);
    seed_changes(seeds, 0x80 | AS_VCD, "D=bus");
    seed_changes(seeds, 0x80 | AS_VCD | 5 << CHIP_SHIFT, "D=bus[9:0],VD=bus[11]");
}

/* Goes by the batch's end, so that the same captures are too long in blocks of any size. */
static bool within_reason(void *context, const struct rows *rows)
{
    bool *too_long = context;
    *too_long = rows->first + rows->count > ROWS_MAX;
    return !*too_long;
}

/* What a report would say, or nothing if the run did not finish. */
static void run_once(const char *path, const struct decoder_options *options, char *outcome,
                     size_t outcome_bytes)
{
    struct error err = {{0}};
    struct decoder *decoder = decoder_open(path, options, &err);
    outcome[0] = '\0';
    if (!decoder)
        return;
    const struct analysis_options limits = {.digest = true};
    struct analysis *analysis = analysis_create(decoder, &limits);
    struct results *results = mem_zeroed(1, sizeof *results);
    bool too_long = false;
    analysis_run(analysis, &(struct row_sink){.rows = within_reason, .context = &too_long}, &err);
    analysis_results(analysis, results);
    for (size_t i = 0; results->totals.ended && !too_long && i < results->check_count; i++)
        text_append(outcome, outcome_bytes, "%x %ju %s\n", results->digest,
                    (uintmax_t)results->checks[i].first.row, results->checks[i].message);
    results_free(results);
    free(results);
    analysis_destroy(analysis);
    decoder_close(decoder);
}

static void run(const uint8_t *bytes, size_t count)
{
    const uint8_t *end = count > 1 ? memchr(bytes + 1, '\n', count - 1) : NULL;
    struct error err;
    FILE *file = end ? scratch_open(&err) : NULL;
    if (!file)
        return;
    fwrite(end + 1, 1, count - (size_t)(end + 1 - bytes), file);
    fflush(file);
    char path[64], map[256], outcomes[2][CHECK_COUNT * 700];
    snprintf(path, sizeof path, "/proc/self/fd/%d", fileno(file));
    snprintf(map, sizeof map, "%.*s", (int)(end - bytes - 1), (const char *)bytes + 1);
    struct decoder_options options = {
        .capture = {.format = bytes[0] & AS_VCD ? "vcd" : "raw",
                    .rate_hz = bytes[0] & AS_VCD ? 0 : 120e6,
                    .sample_bytes = bytes[0] & WIDE ? 3 : 2},
        .chip.name = chip_table[(bytes[0] >> CHIP_SHIFT & 7) % 6]->name,
        .map = {{map}, 1},
        .falling_edge = bytes[0] & FALLING,
        .skew_rows = bytes[0] & SKEWED ? -2 : 0,
        .threads = 1,
    };
    for (int i = 0; i < 2; i++) {
        options.block_bytes = i ? 198 : 32768;
        run_once(path, &options, outcomes[i], sizeof outcomes[i]);
    }
    fclose(file);
    if (strcmp(outcomes[0], outcomes[1]) != 0) {
        fprintf(stderr, "in large blocks:\n%sin small blocks:\n%s", outcomes[0], outcomes[1]);
        abort();
    }
}

FUZZ_TARGET("bus", seed, run)
