/* The INI texts in sigrok's and DSView's zips. inih would end a value at a semicolon, join an
 * indented line to the one before, and cut a long line; these tools do none of that. */
#ifndef FORMATS_KEY_FILE_H
#define FORMATS_KEY_FILE_H

#include "capture/io/archive.h"

typedef void key_file_handler(void *context, const char *section, const char *key,
                              const char *value);

/* `tool` is for the message if the member is missing. Lines that are no key are passed over. */
bool key_file_read(struct archive *archive, const char *member_name, const char *tool,
                   key_file_handler *handler, void *context, struct error *err);

#endif
