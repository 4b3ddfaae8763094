/* Which files of a folder are captures. */
#include "capture/capture.h"

#include "capture/detect.h"
#include "capture/io/file_name.h"

#include <sys/stat.h>

/* Any bytes pass for raw samples, so that format proves nothing. Any text is offered to the table
 * reader, so a table counts only if it opens. */
static bool has_capture_content(const char *path)
{
    const struct capture_options options = {0};
    struct error ignored;
    struct format_input input = {.source = path, .options = &options};
    const struct capture_format *format = detect_format(&input, &ignored);
    bool found = format && format != &format_raw;
    if (format == &format_table) {
        struct capture_info info = {0};
        void *reader = format->open(&input, &info, &ignored);
        found = reader != NULL;
        if (reader)
            format->close(reader);
    }
    stream_close(input.stream);
    archive_close(input.archive);
    return found;
}

bool capture_recognises(const char *path)
{
    static const char others[] = ".ini .md .json .xml .html .u16 .npy .png .pgm .tar .log README";
    struct stat status;
    const bool exists = stat(path, &status) == 0;
    if (exists && S_ISDIR(status.st_mode)) {
        const struct capture_options options = {0};
        return format_find(CONTAINER_FOLDER, &(struct format_input){path, .options = &options});
    }
    if ((exists && !S_ISREG(status.st_mode)) || file_name_ends_in(path, others))
        return false;
    return file_name_is_zstd(path) || format_has_extension(path, true) ||
           (exists && has_capture_content(path));
}
