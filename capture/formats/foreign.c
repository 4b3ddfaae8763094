/* Signatures of files that are given by mistake. Each fixes at least 32 bits that do not repeat as
 * bus samples do, so that raw samples are not refused. */
#include "capture/formats/foreign.h"

#include "base/mem.h"
#include "capture/io/file_name.h"
#include "capture/wire.h"

#include <string.h>

#define PICTURE "picture", "it holds no pin samples"
#define SCOPE                                                                                      \
    "oscilloscope's waveform", "it holds analog samples; export the digital channels as CSV"
#define UNPACK(tool) "unpack it on the way: " tool " FILE | adcscope verify -"
#define MARK(offset, bytes) (offset), (bytes), sizeof(bytes) - 1

static const struct foreign_format {
    size_t offset;
    const char *mark; /* '?' is any byte */
    size_t mark_bytes;
    const char *kind;
    const char *advice;
} foreign_formats[] = {
    {MARK(0, "\x89PNG\r\n"), "a PNG " PICTURE},
    {MARK(0, "\xFF\xD8\xFF???JFIF"), "a JPEG " PICTURE},
    {MARK(0, "\xFF\xD8\xFF???Exif"), "a JPEG " PICTURE},
    {MARK(0, "\xFF\xD8\xFF\xDB\0"), "a JPEG " PICTURE},
    {MARK(0, "GIF8?a"), "a GIF " PICTURE},
    {MARK(0, "II*\0\x08\0\0\0"), "a TIFF " PICTURE},
    {MARK(0, "MM\0*\0\0\0\x08"), "a TIFF " PICTURE},
    {MARK(0, "BM????\0\0\0\0??\0\0?\0\0\0"), "a BMP " PICTURE},
    {MARK(0, "%PDF-"), "a PDF document", "it holds no pin samples"},
    {MARK(0, "\xD0\xCF\x11\xE0\xA1\xB1"), "an Office document", "save a table as CSV"},
    {MARK(0, "\177ELF??\1"), "an ELF program", "it holds no pin samples"},
    {MARK(0, "MZ\x90\0\3\0"), "a Windows program", "it holds no pin samples"},
    {MARK(0, "SQLite format 3"), "an SQLite database", "export the samples as CSV"},
    {MARK(0, "RIFF????WAVE"), "a WAV file", "it holds analog samples, not pin samples"},
    {MARK(0, ":WFMP"), "a Tektronix " SCOPE},
    {MARK(2, ":WFM#0"), "a Tektronix " SCOPE},
    {MARK(0, "AG???????\0\0\0?\0\0\0?\0\0\0"), "a Keysight " SCOPE},
    {MARK(0, "RG0??????\0\0\0?\0\0\0?\0\0\0"), "a Rigol " SCOPE},
    {MARK(0, "RG03?????????\0\0\0"), "a Rigol " SCOPE},
    {MARK(0, "WAVEDESC"), "a LeCroy " SCOPE},
    {MARK(11, "WAVEDESC"), "a LeCroy " SCOPE},
    {MARK(0, "TDSm??\0\0"), "an NI TDMS file", "export the digital channels as CSV"},
    {MARK(0, "\x93NUMPY"), "a NumPy array", "write the samples with tofile() instead"},
    {MARK(0, "MATLAB ?.? MAT"), "a MATLAB file", "export the capture as CSV, VCD or binary"},
    {MARK(0, "\x89HDF\r\n"), "an HDF5 file", "export the capture as CSV, VCD or binary"},
    {MARK(0, "BZh?1AY&SY"), "bzip2 data", UNPACK("bzip2 -dc")},
    {MARK(0, "\3757zXZ\0"), "xz data", UNPACK("xz -dc")},
    {MARK(0, "\x04\x22\x4D\x18"), "LZ4 data", UNPACK("lz4 -dc")},
    {MARK(0, "\x28\xB5\x2F\xFD"), "zstd data packed twice", UNPACK("zstd -dc")},
    {MARK(0, "7z\xBC\xAF\x27\x1C"), "a 7-Zip archive", "unpack it first"},
    {MARK(0, "Rar!\x1A\x07"), "a RAR archive", "unpack it first"},
    {MARK(257, "ustar"), "a tar archive", "unpack it first"},
    {MARK(0, "\0\0\0\0\0\0\0\x01\x49????????????????\x69\x57\x14\x8B\x0A\xBF\x05\x40"),
     "an FST waveform", "convert it on the way: fst2vcd FILE | adcscope verify -"},
    {MARK(0, "\xFE\0\0\0\0????\0\0\0\0????\x1F\x8B\x08"), "an FST waveform",
     "convert it on the way: fst2vcd FILE | adcscope verify -"},
    {MARK(0, "GHDLwave\n"), "a GHW waveform", "run GHDL with --vcd=FILE"},
    {MARK(0, "Xilinx WAVE DATABASE"), "a Vivado waveform database", "write a VCD with open_vcd"},
};

static bool has_mark(const struct foreign_format *foreign, const uint8_t *head, size_t count)
{
    if (count < foreign->offset + foreign->mark_bytes)
        return false;
    for (size_t i = 0; i < foreign->mark_bytes; i++)
        if (foreign->mark[i] != '?' && (uint8_t)foreign->mark[i] != head[foreign->offset + i])
            return false;
    return true;
}

/* The mark is only three bytes, so the flags and the system byte have to fit too. */
static bool is_gzip(const uint8_t *head, size_t count)
{
    return count >= 10 && memcmp(head, "\x1F\x8B\x08", 3) == 0 && head[3] < 0x20 &&
           (head[8] & ~6) == 0 && (head[9] <= 13 || head[9] == 19 || head[9] == 255);
}

static bool is_pgm(const uint8_t *head, size_t count)
{
    char text[32] = {0};
    memcpy(text, head, MIN(count, sizeof text - 1));
    return (strncmp(text, "P5\n", 3) == 0 || strncmp(text, "P6\n", 3) == 0) &&
           (text[3] == '#' || strstr(text, "\n255\n") || strstr(text, "\n4095\n") ||
            strstr(text, "\n1023\n") || strstr(text, "\n65535\n"));
}

/* Records of a 64-bit sample number that rises, and a word that changes. */
static bool lists_changes(const uint8_t *head, size_t count, unsigned word_bytes)
{
    enum { RECORDS_MIN = 8, NUMBER_BITS_MAX = 44 };
    const size_t record_bytes = 8 + word_bytes, records = MIN(count, 4096) / record_bytes;
    bool words_rise = true;
    for (size_t i = 1; i < records; i++) {
        const uint8_t *now = head + i * record_bytes, *before = now - record_bytes;
        const uint64_t number = wire_get(now, 8, false), step = number - wire_get(before, 8, false);
        const uint64_t word = wire_get(now + 8, word_bytes, false);
        const uint64_t word_before = wire_get(before + 8, word_bytes, false);
        if (step == 0 || step >> NUMBER_BITS_MAX || MIN(number, -number) >> NUMBER_BITS_MAX ||
            (word == word_before && i + 1 < records))
            return false;
        words_rise &= word > word_before;
    }
    /* A ramp in 8-byte samples has the same form. */
    return records >= RECORDS_MIN && !(word_bytes == 8 && words_rise);
}

static const struct foreign_format *find_format(const char *name, const uint8_t *head, size_t count)
{
    static const struct foreign_format gzip = {MARK(0, ""), "gzip data", UNPACK("gzip -dc")};
    static const struct foreign_format pgm = {MARK(0, ""), "a Netpbm " PICTURE};
    static const struct foreign_format kingst = {MARK(0, ""), "a Kingst .kvdat file",
                                                 "export it from KingstVIS as CSV"};
    static const struct foreign_format scope = {MARK(0, ""), "named as an " SCOPE};
    static const struct foreign_format logic_1 = {MARK(0, ""), "a Saleae Logic 1 export of changes",
                                                  "export it as CSV, or with every sample"};
    for (size_t i = 0; i < COUNT_OF(foreign_formats); i++)
        if (has_mark(&foreign_formats[i], head, count))
            return &foreign_formats[i];
    if (is_gzip(head, count))
        return &gzip;
    if (is_pgm(head, count))
        return &pgm;
    if (file_name_ends_in(name, ".isf .wfm .trc .psdata .wdf"))
        return &scope;
    for (unsigned word_bytes = 1; word_bytes <= 8; word_bytes *= 2)
        if (lists_changes(head, count, word_bytes))
            return &logic_1;
    return count > 0 && head[0] == '<' && memmem(head, count, "kvdat\0", 6) ? &kingst : NULL;
}

bool foreign_identify(const char *name, const uint8_t *head, size_t count, struct error *err)
{
    const struct foreign_format *foreign = find_format(name, head, count);
    if (foreign)
        error_set(err, "this is %s; %s (--format raw reads any file as samples)", foreign->kind,
                  foreign->advice);
    return foreign != NULL;
}

bool foreign_is_pointer(const uint8_t *head, size_t count, struct error *err)
{
    static const struct foreign_format pointers[] = {
        {MARK(0, "version https://git-lfs"), "Git LFS", "git lfs pull"},
        {MARK(0, "/annex/objects/"), "git-annex", "git annex get"},
    };
    for (size_t i = 0; i < COUNT_OF(pointers); i++) {
        if (has_mark(&pointers[i], head, count)) {
            error_set(err, "this is a %s pointer, not the capture itself; fetch it with `%s`",
                      pointers[i].kind, pointers[i].advice);
            return true;
        }
    }
    return false;
}
