/* The syntax of a setup file. */
#include "cli/setup_file.h"

bool setup_file_read(struct setup_file *file, const char *path, struct error *err)
{
    (void)file;
    return FAIL(err, "%s: setup files cannot be read by this build", path);
}

void setup_file_free(struct setup_file *file)
{
    (void)file;
}

bool setup_file_blame(const struct setup_file *file, const struct setup_entry *entry,
                      struct error *err)
{
    error_prefix(err, "%s: line %u: %s", file->path, entry->line, entry->key);
    return false;
}
