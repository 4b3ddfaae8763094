#include "lib/live/event_file.h"

#include "base/mem.h"
#include "base/os/outfile.h"
#include "base/text.h"
#include "lib/report/report.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

struct event_file {
    const char *path;
    struct outfile *out;
    bool failing;
};

static bool blame(const struct event_file *file, int error_number, struct error *err)
{
    return FAIL(err, "--events %s: cannot write: %s", file->path, strerror(error_number));
}

struct event_file *event_file_open(struct run_context *run, const char *path, struct error *err)
{
    struct event_file *file = mem_zeroed(1, sizeof *file);
    *file = (struct event_file){.path = path, .out = outfile_open(run, path, err)};
    if (file->out && (access(path, F_OK) == 0 || event_file_begin(file, err)))
        return file;
    event_file_close(file);
    return NULL;
}

bool event_file_begin(struct event_file *file, struct error *err)
{
    return outfile_publish(file->out) || blame(file, errno, err);
}

void event_file_close(struct event_file *file)
{
    if (file)
        outfile_discard(file->out);
    free(file);
}

static json_t *time_now(void)
{
    struct timespec now;
    struct tm utc;
    char text[48];
    clock_gettime(CLOCK_REALTIME, &now);
    strftime(text, sizeof text, "%Y-%m-%dT%H:%M:%S", gmtime_r(&now.tv_sec, &utc));
    text_append(text, sizeof text, ".%03ld+00:00", now.tv_nsec / 1000000);
    return report_string(text);
}

bool event_file_write(struct event_file *file, const struct event *event, struct error *err)
{
    json_t *object =
        json_pack("{so so ss ss so sI}", "time", time_now(), "row",
                  event->place.known ? json_integer((json_int_t)event->place.row) : json_null(),
                  "check", event->check, "status", status_names[event->status], "message",
                  report_string(event->message), "count", (json_int_t)MAX(event->count, 1));
    char *line = json_dumps(object, JSON_COMPACT);
    json_decref(object);
    if (!line)
        mem_exhausted();
    const size_t length = strlen(line);
    line[length] = '\n';
    const int fd = outfile_descriptor(file->out);
    const off_t start = outfile_is_stdout(file->path) ? -1 : lseek(fd, 0, SEEK_CUR);
    const int failure = outfile_write(file->out, line, length + 1);
    free(line);
    /* A full disk must not leave half a line for the next one to follow. */
    if (failure && start >= 0 && ftruncate(fd, start) == 0)
        lseek(fd, start, SEEK_SET);
    const bool is_news = failure && !file->failing;
    file->failing = failure;
    return !is_news || blame(file, failure, err);
}
