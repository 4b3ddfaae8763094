#include "tui/screen.h"

#include "base/mem.h"
#include "base/text.h"

#include <curses.h>
#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <term.h>
#include <unistd.h>

struct screen {
    FILE *keys;
    SCREEN *curses;
    struct screen_cell click;
};

static void find_reset_sequence(struct screen_reset *reset)
{
    /* Plain text, a visible cursor, ordinary keys, and the screen that was there before. */
    static const char *const capabilities[] = {"sgr0", "cnorm", "rmkx", "rmcup"};
    reset->sequence[0] = '\0';
    for (size_t i = 0; i < COUNT_OF(capabilities); i++) {
        const char *text = tigetstr(capabilities[i]);
        if (text)
            text_append(reset->sequence, sizeof reset->sequence, "%.*s", (int)strcspn(text, "$"),
                        text);
    }
    /* Curses turns on xterm's mouse reports even where terminfo has no string for that. */
    if (has_mouse())
        text_append(reset->sequence, sizeof reset->sequence, "\033[?1006;1000l");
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

static bool start_curses(struct screen *screen, struct screen_reset *reset, struct error *err)
{
    screen->keys = open_keys();
    if (!screen->keys || tcgetattr(STDOUT_FILENO, &reset->modes) != 0)
        return FAIL(err, "view needs a terminal; without one, use adcscope verify");
    screen->curses = can_place_cursor() ? newterm(NULL, stdout, screen->keys) : NULL;
    if (!screen->curses)
        return FAIL(err, "TERM names a terminal that is unknown or too plain; try TERM=xterm, "
                         "or use adcscope verify");
    mousemask(BUTTON1_PRESSED | BUTTON4_PRESSED | BUTTON5_PRESSED, NULL);
    mouseinterval(0);
    find_reset_sequence(reset);
    cbreak();
    noecho();
    nonl();
    curs_set(0);
    keypad(stdscr, true);
    nodelay(stdscr, true);
    set_escdelay(50);
    return true;
}

struct screen *screen_open(struct screen_reset *reset, struct error *err)
{
    struct screen *screen = mem_zeroed(1, sizeof *screen);
    if (start_curses(screen, reset, err))
        return screen;
    release(screen);
    return NULL;
}

void screen_close(struct screen *screen)
{
    endwin();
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

static int take_mouse(struct screen *screen)
{
    MEVENT event;
    if (getmouse(&event) != OK)
        return SCREEN_NO_KEY;
    screen->click = (struct screen_cell){event.y, event.x};
    return event.bstate & BUTTON1_PRESSED   ? KEY_MOUSE
           : event.bstate & BUTTON4_PRESSED ? KEY_UP
           : event.bstate & BUTTON5_PRESSED ? KEY_DOWN
                                            : SCREEN_NO_KEY;
}

struct screen_cell screen_click(const struct screen *screen)
{
    return screen->click;
}

int screen_key(struct screen *screen, int wait_ms)
{
    const int key = await_key(screen, wait_ms);
    follow_size();
    return key == KEY_MOUSE ? take_mouse(screen) : key;
}
