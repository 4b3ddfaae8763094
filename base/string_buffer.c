/* Text of any length, printed into memory. */
#include "base/string_buffer.h"

#include "base/mem.h"

#include <stdarg.h>

FILE *string_buffer_open(struct string_buffer *buffer)
{
    buffer->stream = open_memstream(&buffer->text, &buffer->bytes);
    if (!buffer->stream)
        mem_exhausted();
    return buffer->stream;
}

char *string_buffer_close(struct string_buffer *buffer)
{
    if (ferror(buffer->stream) || fclose(buffer->stream) != 0 || !buffer->text)
        mem_exhausted();
    return buffer->text;
}

char *string_format(const char *format, ...)
{
    char *text;
    va_list args;
    va_start(args, format);
    const int length = vasprintf(&text, format, args);
    va_end(args);
    if (length < 0)
        mem_exhausted();
    return text;
}
