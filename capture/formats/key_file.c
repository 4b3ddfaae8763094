#include "capture/formats/key_file.h"

#include "base/text.h"
#include "capture/io/archive_member.h"

#include <stdlib.h>
#include <string.h>

enum { KEY_FILE_BYTES_MAX = 1 << 20 };

bool key_file_read(struct archive *archive, const char *member_name, const char *tool,
                   key_file_handler *handler, void *context, struct error *err)
{
    size_t member;
    if (!archive_find(archive, member_name, &member))
        return FAIL(err, "this zip has no member \"%s\", as a %s file would", member_name, tool);
    char *text = archive_text(archive, member, KEY_FILE_BYTES_MAX, err);
    if (!text)
        return false;
    const char *section = "";
    for (char *rest = text; rest;) {
        char *value = text_trim(strsep(&rest, "\r\n"));
        char *key = strsep(&value, "=");
        if (*key == '[') {
            key[strcspn(key, "]")] = '\0';
            section = key + 1;
        } else if (value) {
            handler(context, section, text_trim(key), text_trim(value));
        }
    }
    free(text);
    return true;
}
