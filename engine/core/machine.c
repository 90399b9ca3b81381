#include "core/machine.h"

#include <limits.h>
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

static double limit_in_file(const char *path) {
    char line[32] = "";
    FILE *file = fopen(path, "re");
    if (!file)
        return INFINITY;
    unsigned long long bytes = fgets(line, sizeof line, file) ? strtoull(line, NULL, 10) : 0;
    fclose(file);
    return bytes > 0 ? (double)bytes : INFINITY;
}

/* A container's limit is at the root, and a batch system's on a group above the process's own. */
static double least_up_to_root(const char *mount, const char *tree, char *group, const char *name) {
    double least = INFINITY;
    for (char *end = group + strlen(group); end; end = strrchr(group, '/')) {
        char path[2 * PATH_MAX];
        *end = '\0';
        snprintf(path, sizeof path, "%s%s%s/%s", mount, tree, group, name);
        least = fmin(least, limit_in_file(path));
    }
    return least;
}

double control_group_memory(const char *membership, const char *mount) {
    double least = INFINITY;
    char line[PATH_MAX];
    FILE *file = fopen(membership, "re");
    while (file && fgets(line, sizeof line, file)) {
        line[strcspn(line, "\n")] = '\0';
        char *first_version = strstr(line, ":memory:");
        if (strncmp(line, "0::", 3) == 0)
            least = fmin(least, least_up_to_root(mount, "", line + 3, "memory.max"));
        else if (first_version)
            least = fmin(least, least_up_to_root(mount, "/memory", first_version + 8,
                                                 "memory.limit_in_bytes"));
    }
    if (file)
        fclose(file);
    return least;
}

static double resource_limit(unsigned resource) {
    struct rlimit limit;
    if (getrlimit(resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY)
        return INFINITY;
    return (double)limit.rlim_cur;
}

double machine_memory(void) {
    double installed = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
    return fmin(fmin(installed, control_group_memory("/proc/self/cgroup", "/sys/fs/cgroup")),
                fmin(resource_limit(RLIMIT_AS), resource_limit(RLIMIT_DATA)));
}

void machine_prefer_large_pages(void *block, size_t bytes) {
    const size_t page = (size_t)2 << 20, skipped = (0 - (uintptr_t)block) % page;
    if (bytes >= skipped + page)
        madvise((char *)block + skipped, (bytes - skipped) / page * page, MADV_HUGEPAGE);
}

bool machine_program_path(char *path, size_t size) {
    ssize_t length = readlink("/proc/self/exe", path, size);
    if (length <= 0 || (size_t)length >= size)
        return false;
    path[length] = '\0';
    return true;
}
