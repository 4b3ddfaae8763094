/* A setup file, through its syntax and then through every option's parser. */
#include "tests/fuzz/fuzz.h"

#include "lib/config.h"

#include <stdlib.h>
#include <string.h>

static void seed(struct fuzz_seeds *seeds)
{
    fuzz_seed_text(seeds, "# board\n[adcscope]\nchip = hd49323\nmap = \"D=0-9, ADCLK=!12\" ; x\n"
                          "rate: 200 MHz\nphase = -5ns\nrequire = eye,\n  clock\nreg = 0x0123,5\n"
                          "[expect]\nclamp-level = fail\ndigest = 0xDEADbeef\ndnl-max = 1 LSB\n");
    fuzz_seed_text(seeds,
                   "\xEF\xBB\xBF  Sample_Bytes = '4'\r\n--byte-order=be\rclock-tolerance = "
                   "0,5 %\r\ncds-limit = black-width=11ns:30%\nblank-mv = 1:2\ndigest=on\n"
                   "counter = 0:4:le\nblank-delay = 3:4\nformat = \xE2\x80\x9Craw\xE2\x80\x9D");
    static const char utf16[] = "\xFF\xFEs\0k\0e\0w\0=\0-\0\x31\0\n\0";
    fuzz_seed(seeds, utf16, sizeof utf16 - 1);
}

static bool same_entries(const struct setup_file *a, const struct setup_file *b)
{
    bool same = a->count == b->count;
    for (size_t i = 0; same && i < a->count; i++)
        same = a->entries[i].line == b->entries[i].line &&
               strcmp(a->entries[i].key, b->entries[i].key) == 0 &&
               strcmp(a->entries[i].value, b->entries[i].value) == 0;
    return same;
}

static void run(const uint8_t *bytes, size_t count)
{
    struct request request = {.setup_path = "fuzz.ini"};
    struct setup_file trickled;
    struct error err;
    const bool parsed = setup_file_parse(&request.setup, request.setup_path,
                                         stream_from_memory(bytes, count, count + 1), &err);
    if (setup_file_parse(&trickled, request.setup_path, stream_from_memory(bytes, count, 3),
                         &err) != parsed ||
        !same_entries(&request.setup, &trickled))
        abort();

    struct config config = {0};
    const bool loaded = parsed && config_load(&config, &request, NULL, &err);
    if (!loaded && strncmp(err.text, request.setup_path, strlen(request.setup_path)) != 0)
        abort(); /* every refusal names the file */
    config_free(&config);
    setup_file_free(&trickled);
    setup_file_free(&request.setup);
}

FUZZ_TARGET("setup", seed, run)
