/* Curses on /dev/tty, and the signal handlers that restore it. */
#include "tui/screen.h"

#include "base/mem.h"
#include "base/text.h"
#include "cli/command.h"

#include <curses.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <term.h>
#include <termios.h>
#include <unistd.h>

static const int ending_signals[] = {SIGINT, SIGTERM, SIGHUP, SIGQUIT};
static const int fatal_signals[] = {SIGSEGV, SIGBUS,  SIGFPE,  SIGILL, SIGABRT,
                                    SIGALRM, SIGUSR1, SIGUSR2, SIGXCPU};

struct screen {
    FILE *keys;
    SCREEN *curses;
    struct sigaction ending_before[COUNT_OF(ending_signals)];
};

/* A signal handler has no other way to reach these, and a process has but one terminal. */
static struct {
    volatile sig_atomic_t armed;
    struct termios modes;
    char sequence[256];
    struct sigaction before[COUNT_OF(fatal_signals)];
} rescue;

void screen_abandon(void)
{
    if (!rescue.armed)
        return;
    rescue.armed = false;
    const ssize_t written = write(STDOUT_FILENO, rescue.sequence, strlen(rescue.sequence));
    (void)written;
    tcsetattr(STDOUT_FILENO, TCSANOW, &rescue.modes);
}

static void restore_fatal_signals(void)
{
    for (size_t i = 0; i < COUNT_OF(fatal_signals); i++)
        sigaction(fatal_signals[i], &rescue.before[i], NULL);
}

static void on_fatal_signal(int signal_number)
{
    screen_abandon();
    restore_fatal_signals();
    raise(signal_number);
}

static void on_ending_signal(int signal_number)
{
    (void)signal_number;
    run_context_stop(&command_context);
}

static void arm_rescue(void)
{
    /* Plain text, a visible cursor, ordinary keys, and the screen that was there before. */
    static const char *const capabilities[] = {"sgr0", "cnorm", "rmkx", "rmcup"};
    rescue.sequence[0] = '\0';
    for (size_t i = 0; i < COUNT_OF(capabilities); i++) {
        const char *text = tigetstr(capabilities[i]);
        if (text)
            text_append(rescue.sequence, sizeof rescue.sequence, "%.*s", (int)strcspn(text, "$"),
                        text);
    }
    rescue.armed = true;
    const struct sigaction action = {.sa_handler = on_fatal_signal};
    for (size_t i = 0; i < COUNT_OF(fatal_signals); i++)
        sigaction(fatal_signals[i], &action, &rescue.before[i]);
}

static FILE *open_keys(void)
{
    int fd = open("/dev/tty", O_RDONLY | O_CLOEXEC);
    char name[256];
    if (fd < 0 && ttyname_r(STDOUT_FILENO, name, sizeof name) == 0)
        fd = open(name, O_RDONLY | O_CLOEXEC | O_NOCTTY);
    return fd < 0 ? NULL : fdopen(fd, "r");
}

static void release(struct screen *screen)
{
    for (size_t i = 0; i < COUNT_OF(ending_signals); i++)
        sigaction(ending_signals[i], &screen->ending_before[i], NULL);
    if (screen->keys)
        fclose(screen->keys);
    free(screen);
}

static bool can_place_cursor(void)
{
    int status;
    if (setupterm(NULL, STDOUT_FILENO, &status) != OK)
        return false;
    const bool can = tigetstr("cup") != NULL;
    del_curterm(cur_term);
    return can;
}

static bool start_curses(struct screen *screen, struct error *err)
{
    screen->keys = open_keys();
    if (!screen->keys || tcgetattr(STDOUT_FILENO, &rescue.modes) != 0)
        return FAIL(err, "view needs a terminal; without one, use adcscope verify");
    screen->curses = can_place_cursor() ? newterm(NULL, stdout, screen->keys) : NULL;
    if (!screen->curses)
        return FAIL(err, "TERM names a terminal that is unknown or too plain; try TERM=xterm, "
                         "or use adcscope verify");
    arm_rescue();
    cbreak();
    noecho();
    nonl();
    curs_set(0);
    keypad(stdscr, true);
    nodelay(stdscr, true);
    set_escdelay(50);
    return true;
}

struct screen *screen_open(struct error *err)
{
    struct screen *screen = mem_zeroed(1, sizeof *screen);
    const struct sigaction action = {.sa_handler = on_ending_signal};
    for (size_t i = 0; i < COUNT_OF(ending_signals); i++)
        sigaction(ending_signals[i], &action, &screen->ending_before[i]);
    if (start_curses(screen, err))
        return screen;
    release(screen);
    return NULL;
}

void screen_close(struct screen *screen)
{
    endwin();
    rescue.armed = false;
    restore_fatal_signals();
    delscreen(screen->curses);
    release(screen);
}

/* Curses ignores the real size where LINES and COLUMNS have been exported. */
static void follow_size(void)
{
    struct winsize size;
    if (ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_row && size.ws_col &&
        is_term_resized(size.ws_row, size.ws_col))
        resizeterm(size.ws_row, size.ws_col);
}

static int await_key(const struct screen *screen, int wait_ms)
{
    int key = getch();
    if (key != ERR)
        return key;
    struct pollfd keys = {fileno(screen->keys), POLLIN, 0};
    if (poll(&keys, 1, wait_ms) > 0 && keys.revents & (POLLHUP | POLLERR | POLLNVAL))
        return SCREEN_GONE;
    key = getch();
    return key == ERR ? SCREEN_NO_KEY : key;
}

int screen_key(struct screen *screen, int wait_ms)
{
    const int key = await_key(screen, wait_ms);
    follow_size();
    return key;
}
