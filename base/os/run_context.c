#include "base/os/run_context.h"

#include "base/mem.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

struct file_id {
    dev_t device;
    ino_t inode;
};

void run_context_free(struct run_context *run)
{
    free(run->inputs);
    pthread_mutex_destroy(&run->lock);
}

void run_context_stop(struct run_context *run)
{
    if (run)
        atomic_store(&run->stopped, true);
}

bool run_context_stopped(const struct run_context *run)
{
    while (run && !atomic_load(&run->stopped))
        run = run->parent;
    return run != NULL;
}

static struct run_context *outermost(struct run_context *run)
{
    while (run->parent)
        run = run->parent;
    return run;
}

void run_context_add_input(struct run_context *run, const char *path)
{
    struct stat file;
    const int failed = strcmp(path, "-") == 0 ? fstat(STDIN_FILENO, &file) : stat(path, &file);
    if (!run || failed || !S_ISREG(file.st_mode))
        return;
    run = outermost(run);
    pthread_mutex_lock(&run->lock);
    run->inputs =
        mem_reserve(run->inputs, &run->input_capacity, run->input_count + 1, sizeof *run->inputs);
    run->inputs[run->input_count++] = (struct file_id){file.st_dev, file.st_ino};
    pthread_mutex_unlock(&run->lock);
}

bool run_context_has_input(struct run_context *run, const struct stat *file)
{
    if (!run)
        return false;
    run = outermost(run);
    bool found = false;
    pthread_mutex_lock(&run->lock);
    for (size_t i = 0; i < run->input_count; i++)
        found |= run->inputs[i].device == file->st_dev && run->inputs[i].inode == file->st_ino;
    pthread_mutex_unlock(&run->lock);
    return found;
}
