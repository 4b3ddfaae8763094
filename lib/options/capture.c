/* Options that say what a source holds and how long to read it. */
#include "lib/options/groups.h"

enum { FORMATS_MAX = 32 };

static bool parse_format(void *target, const char *text, enum origin from, struct error *err)
{
    (void)from;
    const char *names[FORMATS_MAX + 2] = {"auto"};
    for (size_t i = 0; i < FORMATS_MAX && capture_format_name(i); i++)
        names[i + 1] = capture_format_name(i);
    int index;
    if (!option_choose(text, names, &index, err))
        return false;
    *(const char **)target = index ? names[index] : NULL;
    return true;
}

static bool parse_sample_bytes(void *target, const char *text, enum origin from, struct error *err)
{
    (void)from;
    int64_t bytes;
    if (!option_in_range(text, 1, 8, &bytes, err))
        return false;
    *(unsigned *)target = (unsigned)bytes;
    return true;
}

#define AT(member) .offset = offsetof(struct capture_options, member)

static const struct option_spec specs[] = {
    {"format", "NAME", "the input's format (default: told by content)", parse_format, AT(format)},
    {"rate", "HZ", "the sample rate, where the input does not say: 200M", option_hz, AT(rate_hz)},
    {"sample-bytes", "N", "bytes in a raw sample, 1 to 8 (default 2)", parse_sample_bytes,
     AT(sample_bytes)},
    {"byte-order", "le|be", "the byte order of a raw sample (default le)", option_byte_order,
     AT(big_endian)},
    {"duration", "TIME", "end a live source after this long: 2s", option_duration, AT(duration_s)},
    {"record", "FILE", "keep a live source as it came, in a .zst file", option_text,
     AT(record_path), .writes_file = true},
    {0},
};

const struct option_group options_capture = {"input", specs};
