/* The captures that a command line names, with folders opened up, in a stable order. */
#include "cli/batch/capture_list.h"

#include "base/ascii.h"
#include "base/mem.h"
#include "base/os/outfile.h"
#include "base/string_buffer.h"
#include "cli/command.h"

#include <dirent.h>
#include <errno.h>
#include <search.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

struct folder_id {
    uint64_t device, inode;
};

static int compare_ids(const void *a, const void *b)
{
    return memcmp(a, b, sizeof(struct folder_id));
}

/* Links can lead to a folder twice, or round in a circle. */
static bool first_visit(struct capture_list *list, const struct stat *folder)
{
    struct folder_id *id = mem_zeroed(1, sizeof *id);
    *id = (struct folder_id){folder->st_dev, folder->st_ino};
    struct folder_id **node = tsearch(id, &list->folders_seen, compare_ids);
    if (!node)
        mem_exhausted();
    if (*node == id)
        return true;
    free(id);
    list->revisits++;
    return false;
}

static void add_capture(struct capture_list *list, const char *path, size_t name_at, int error)
{
    list->captures =
        mem_reserve(list->captures, &list->capacity, list->count + 1, sizeof *list->captures);
    char *copy = mem_strdup(path);
    list->captures[list->count++] =
        (struct listed_capture){copy, copy + MIN(name_at, strlen(copy)), error};
    run_context_add_input(&command_context, path);
}

static void pass_over(struct capture_list *list, const char *path)
{
    list->passed_over = mem_reserve(list->passed_over, &list->passed_over_capacity,
                                    list->passed_over_count + 1, sizeof(char *));
    list->passed_over[list->passed_over_count++] = mem_strdup(path);
}

static bool is_setup_file(const char *path)
{
    const char *extension = strrchr(path, '.');
    return extension && ascii_compare(extension, ".ini") == 0;
}

/* A name such as a.sr.ini, with no a.sr. Its expectations then guard nothing. */
static bool lacks_capture(const char *setup)
{
    char *capture = mem_strdup(setup);
    *strrchr(capture, '.') = '\0';
    const bool lacks = strchr(strrchr(capture, '/'), '.') && access(capture, F_OK) != 0;
    free(capture);
    return lacks;
}

/* Raw samples under any name are known by the setup file that describes them. */
static bool is_capture(const char *path)
{
    char *setup = string_format("%s.ini", path);
    const bool described = access(setup, F_OK) == 0;
    free(setup);
    return described || capture_recognises(path);
}

static int is_visible(const struct dirent *entry)
{
    return entry->d_name[0] != '.';
}

/* Not alphasort(), whose order depends on the locale. */
static int by_bytes(const struct dirent **a, const struct dirent **b)
{
    return strcmp((*a)->d_name, (*b)->d_name);
}

static void add_folder(struct capture_list *list, const char *folder, size_t name_at);

static void add_entry(struct capture_list *list, const char *path, size_t name_at)
{
    struct stat status;
    if (stat(path, &status) != 0) {
        add_capture(list, path, name_at, errno); /* a dead link may have led to captures */
    } else if (S_ISDIR(status.st_mode)) {
        if (!first_visit(list, &status))
            return;
        if (capture_recognises(path))
            add_capture(list, path, name_at, 0);
        else
            add_folder(list, path, name_at);
    } else if (is_setup_file(path)) {
        run_context_add_input(&command_context, path);
        if (lacks_capture(path))
            command_warn(path, "the capture that this setup file is named after is missing");
    } else if (S_ISREG(status.st_mode) && is_capture(path)) {
        add_capture(list, path, name_at, 0);
    } else {
        pass_over(list, path);
    }
}

static const char *separator_after(const char *folder)
{
    return folder[strlen(folder) - 1] == '/' ? "" : "/";
}

static void add_folder(struct capture_list *list, const char *folder, size_t name_at)
{
    struct dirent **entries;
    const int count = scandir(folder, &entries, is_visible, by_bytes);
    if (count < 0) {
        add_capture(list, folder, name_at, errno);
        return;
    }
    for (int i = 0; i < count; i++) {
        char *path = string_format("%s%s%s", folder, separator_after(folder), entries[i]->d_name);
        add_entry(list, path, name_at);
        free(path);
        free(entries[i]);
    }
    free(entries);
}

void capture_list_add(struct capture_list *list, const char *operand)
{
    struct stat status;
    if (strcmp(operand, "-") == 0 || stat(operand, &status) != 0 || !S_ISDIR(status.st_mode) ||
        capture_recognises(operand)) {
        const char *slash = strrchr(operand, '/');
        add_capture(list, operand, slash ? (size_t)(slash + 1 - operand) : 0, 0);
        return;
    }
    list->has_folders = true;
    const size_t found_before = list->count + list->revisits;
    if (first_visit(list, &status))
        add_folder(list, operand, strlen(operand) + strlen(separator_after(operand)));
    if (list->count + list->revisits == found_before)
        list->empty_operand = operand;
}

void capture_list_free(struct capture_list *list)
{
    for (size_t i = 0; i < list->count; i++)
        free(list->captures[i].path);
    for (size_t i = 0; i < list->passed_over_count; i++)
        free(list->passed_over[i]);
    free(list->captures);
    free(list->passed_over);
    tdestroy(list->folders_seen, free);
}
