/* Sets up the process, and hands the command line to its command. */
#include "base/mem.h"
#include "base/os/cpu.h"
#include "base/text.h"
#include "cli/command_line.h"
#include "cli/help.h"
#include "cli/screen_guard.h"
#include "lib/report/report.h"

#include <errno.h>
#include <fcntl.h>
#include <jansson.h>
#include <locale.h>
#include <malloc.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <time.h>
#include <unistd.h>

void mem_exhausted(void)
{
    screen_guard_restore();
    fputs("adcscope: out of memory\n", stderr);
    _exit(EXIT_CANNOT_RUN);
}

/* Each capture allocates the same few megabytes. Kept by the allocator, they are not faulted in
 * again, and the threads of a batch do not queue to map and unmap them. */
static void keep_freed_memory(void)
{
#ifdef M_MMAP_THRESHOLD
    mallopt(M_MMAP_THRESHOLD, 2 << 20);
    mallopt(M_TRIM_THRESHOLD, 16 << 20);
#endif
}

/* First touches of the heap are a third of a short run, and a large page spares 511 of them. So all
 * threads share one heap, and it goes on at the start of such a page. */
static void ask_for_large_pages(void)
{
#if defined(M_TOP_PAD) && defined(MADV_HUGEPAGE)
    enum { LARGE_PAGE_BYTES = 2 << 20, HEAP_BYTES = 12 << 20, USUAL_PAD_BYTES = 128 << 10 };
    static void *volatile passed_over;
    char *start = sbrk(0);
    const size_t gap_bytes = -(uintptr_t)start % LARGE_PAGE_BYTES;
    mallopt(M_ARENA_MAX, 1);
    mallopt(M_TOP_PAD, HEAP_BYTES);
    passed_over = mem_aligned(gap_bytes);
    mallopt(M_TOP_PAD, USUAL_PAD_BYTES);
    const char *end = sbrk(0);
    if (passed_over && end > start + gap_bytes)
        madvise(start + gap_bytes, (size_t)(end - start) - gap_bytes, MADV_HUGEPAGE);
#endif
}

/* Jansson would otherwise drop what it cannot allocate, and leave a report with holes. */
static void *allocate_json(size_t bytes)
{
    return mem_resize(NULL, bytes, 1);
}

/* A closed descriptor would go to the next file that is opened, and with it whatever is printed.
 * Held open the wrong way round, it still fails when it is used. */
static void hold_standard_descriptors(void)
{
    for (int file = STDIN_FILENO; file <= STDERR_FILENO; file++)
        if (fcntl(file, F_GETFD) < 0 &&
            open("/dev/null", file == STDIN_FILENO ? O_WRONLY : O_RDONLY) < 0)
            return;
}

static bool prepare_process(struct error *err)
{
    hold_standard_descriptors();
    keep_freed_memory();
    ask_for_large_pages();
    json_set_alloc_funcs(allocate_json, free);
    json_object_seed(0); /* before any thread can race to do it */
    /* The character set only: numbers are read and written alike in every locale. */
    setlocale(LC_CTYPE, "");
    /* libzip calls mktime() for every member, and without TZ that reloads the zone each time. */
    setenv("TZ", ":/etc/localtime", 0);
    tzset();
    /* A closed pipe or a file size limit is then a write error, with a message and status 2. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    return cpu_check_override(err);
}

static const struct command *find_command(const char *name, struct error *err)
{
    struct suggestion near = {.typed = name};
    for (size_t i = 0; command_table[i]; i++) {
        if (strcmp(command_table[i]->name, name) == 0)
            return command_table[i];
        text_suggest(&near, command_table[i]->name);
    }
    if (name[0] == '-')
        error_set(err, "a command must come before '%s'; see adcscope --help", name);
    else if (near.best)
        error_set(err, "unknown command '%s'; did you mean '%s'?", name, near.best);
    else if (access(name, F_OK) == 0)
        error_set(err, "a command must come first, as in: adcscope verify %s", name);
    else
        error_set(err, "unknown command '%s'; see adcscope --help", name);
    return NULL;
}

static enum exit_status run_command(const struct command *command, char **words, size_t count)
{
    struct error err;
    struct command_line line;
    enum exit_status status = EXIT_PASSED;
    if (!command_line_parse(&line, command, (const char *const *)words, count, &err)) {
        status = command_fail(NULL, &err);
    } else if (line.wants_help) {
        help_command(stdout, command);
    } else {
        const struct invocation invocation = {line.operands, line.operand_count, line.own,
                                              &line.request};
        status = command->run(&invocation);
    }
    command_line_free(&line);
    return status;
}

static enum exit_status run(char **words, size_t count)
{
    if (count == 0) {
        help_overview(stderr);
        return EXIT_CANNOT_RUN;
    }
    if (!strcmp(words[0], "--version") || !strcmp(words[0], "-V")) {
        printf("adcscope %s\n", report_version);
        return EXIT_PASSED;
    }
    const bool help =
        !strcmp(words[0], "--help") || !strcmp(words[0], "-h") || !strcmp(words[0], "help");
    if (help && count == 1) {
        help_overview(stdout);
        return EXIT_PASSED;
    }
    struct error err;
    const struct command *command = find_command(words[help ? 1 : 0], &err);
    if (!command)
        return command_fail(NULL, &err);
    if (!help)
        return run_command(command, words + 1, count - 1);
    help_command(stdout, command);
    return EXIT_PASSED;
}

int main(int argc, char **argv)
{
    struct error err;
    if (!prepare_process(&err))
        return (int)command_fail(NULL, &err);
    enum exit_status status = run(argv + 1, argc > 0 ? (size_t)argc - 1 : 0);
    errno = 0;
    if (fflush(stdout) != 0 || ferror(stdout)) {
        error_set(&err, "cannot write: %s",
                  errno ? strerror(errno) : "it was closed, or the disk is full");
        status = command_fail("standard output", &err);
    }
    return (int)status;
}
