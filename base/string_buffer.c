/* Text of any length, printed into memory. */
#include "base/string_buffer.h"

#include "cli/command.h"

#include <stdarg.h>

FILE *memo_open(struct memo *memo)
{
    memo->stream = open_memstream(&memo->text, &memo->bytes);
    if (!memo->stream)
        command_out_of_memory();
    return memo->stream;
}

char *memo_close(struct memo *memo)
{
    if (ferror(memo->stream) || fclose(memo->stream) != 0 || !memo->text)
        command_out_of_memory();
    return memo->text;
}

char *memo_format(const char *format, ...)
{
    char *text;
    va_list args;
    va_start(args, format);
    const int length = vasprintf(&text, format, args);
    va_end(args);
    if (length < 0)
        command_out_of_memory();
    return text;
}
