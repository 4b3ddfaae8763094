#include "cli/screen_guard.h"

#include "base/mem.h"
#include "cli/command.h"

#include <signal.h>
#include <string.h>
#include <unistd.h>

static const int ending_signals[] = {SIGINT, SIGTERM, SIGHUP, SIGQUIT};
static const int fatal_signals[] = {SIGSEGV, SIGBUS,  SIGFPE,  SIGILL, SIGABRT,
                                    SIGALRM, SIGUSR1, SIGUSR2, SIGXCPU};

/* A signal handler has no other way to reach these, and a process has but one terminal. */
static struct {
    volatile sig_atomic_t armed;
    struct screen_reset reset;
    struct sigaction ending_before[COUNT_OF(ending_signals)];
    struct sigaction fatal_before[COUNT_OF(fatal_signals)];
} guard;

void screen_guard_restore(void)
{
    if (!guard.armed)
        return;
    guard.armed = false;
    const ssize_t written =
        write(STDOUT_FILENO, guard.reset.sequence, strlen(guard.reset.sequence));
    (void)written;
    tcsetattr(STDOUT_FILENO, TCSANOW, &guard.reset.modes);
}

static void restore_signals(void)
{
    for (size_t i = 0; i < COUNT_OF(ending_signals); i++)
        sigaction(ending_signals[i], &guard.ending_before[i], NULL);
    for (size_t i = 0; i < COUNT_OF(fatal_signals); i++)
        sigaction(fatal_signals[i], &guard.fatal_before[i], NULL);
}

static void on_fatal_signal(int signal_number)
{
    screen_guard_restore();
    restore_signals();
    raise(signal_number);
}

static void on_ending_signal(int signal_number)
{
    (void)signal_number;
    run_context_stop(&command_context);
}

struct screen *screen_guard_open(struct error *err)
{
    /* These come first, since curses installs its own handlers where it finds none. */
    const struct sigaction ending = {.sa_handler = on_ending_signal};
    for (size_t i = 0; i < COUNT_OF(ending_signals); i++)
        sigaction(ending_signals[i], &ending, &guard.ending_before[i]);
    const struct sigaction fatal = {.sa_handler = on_fatal_signal};
    for (size_t i = 0; i < COUNT_OF(fatal_signals); i++)
        sigaction(fatal_signals[i], &fatal, &guard.fatal_before[i]);

    struct screen *screen = screen_open(&guard.reset, err);
    guard.armed = screen != NULL;
    if (!screen)
        restore_signals();
    return screen;
}

void screen_guard_close(struct screen *screen)
{
    screen_close(screen);
    guard.armed = false;
    restore_signals();
}
