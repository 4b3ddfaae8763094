/* What the terminal can show, and text laid out for it. */
#include "cli/terminal.h"

#include "base/text.h"

#include <langinfo.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

enum { NARROWEST_COLUMNS = 50 };

static bool locale_is_utf8(void)
{
    return strcmp(nl_langinfo(CODESET), "UTF-8") == 0;
}

struct terminal terminal_probe(FILE *stream)
{
    const char *kind = getenv("TERM");
    const char *no_colour = getenv("NO_COLOR");
    struct terminal terminal = {.utf8 = locale_is_utf8(), .columns = TERMINAL_COLUMNS};
    terminal.interactive = isatty(fileno(stream)) && kind && strcmp(kind, "dumb") != 0;
    terminal.colour = terminal.interactive && !(no_colour && *no_colour);
    struct winsize size;
    if (terminal.interactive && ioctl(fileno(stream), TIOCGWINSZ, &size) == 0 &&
        size.ws_col >= NARROWEST_COLUMNS && size.ws_col < TERMINAL_COLUMNS)
        terminal.columns = size.ws_col;
    return terminal;
}

static bool continues_character(char byte)
{
    return ((unsigned char)byte & 0xC0) == 0x80;
}

static size_t characters_in(const char *text, size_t bytes)
{
    size_t count = 0;
    for (size_t i = 0; i < bytes; i++)
        count += !continues_character(text[i]);
    return count;
}

size_t terminal_width(const char *text)
{
    return characters_in(text, strlen(text));
}

void terminal_ink(FILE *out, const struct terminal *terminal, enum ink ink)
{
    static const char *const codes[] = {
        [INK_PLAIN] = "0",    [INK_TITLE] = "1",  [INK_QUIET] = "2", [INK_GOOD] = "1;32",
        [INK_DOUBT] = "1;33", [INK_BAD] = "1;31", [INK_DATA] = "36",
    };
    if (terminal->colour)
        fprintf(out, "\033[%sm", codes[ink]);
}

size_t terminal_print(FILE *out, const struct terminal *terminal, enum ink ink, const char *text)
{
    char *safe = terminal_text(text);
    const size_t width = characters_in(safe, strlen(safe));
    if (ink != INK_PLAIN)
        terminal_ink(out, terminal, ink);
    fputs(safe, out);
    if (ink != INK_PLAIN)
        terminal_ink(out, terminal, INK_PLAIN);
    free(safe);
    return width;
}

char *terminal_text(const char *text)
{
    char *copy = text_printable(text);
    if (locale_is_utf8())
        return copy;
    char *out = copy;
    for (const char *at = copy; *at; at++)
        if (!continues_character(*at))
            *out++ = (unsigned char)*at < 0x80 ? *at : '?';
    *out = '\0';
    return copy;
}

static void print_word(FILE *out, char *word)
{
    for (char *tie; (tie = strstr(word, TERMINAL_TIE));) {
        *tie = ' ';
        const char *rest = tie + strlen(TERMINAL_TIE);
        memmove(tie + 1, rest, strlen(rest) + 1);
    }
    terminal_print(out, &(struct terminal){0}, INK_PLAIN, word);
}

void terminal_wrap(FILE *out, const char *text, size_t at, size_t indent, size_t columns)
{
    char *safe = text_printable(text);
    size_t spaces = 0;
    for (char *rest = safe; rest; spaces++) {
        char *word = strsep(&rest, " ");
        const size_t width = characters_in(word, strlen(word));
        if (width == 0)
            continue;
        if (at > indent && at + spaces + width > columns) {
            fputc('\n', out);
            at = 0;
            spaces = indent;
        }
        fprintf(out, "%*s", (int)spaces, "");
        print_word(out, word);
        at += spaces + width;
        spaces = 0;
    }
    fputc('\n', out);
    free(safe);
}
