/* All that only Linux has is here and in machine.c, so a port starts with these two files. The rest
 * of the engine needs POSIX. */
#ifndef CORE_MACHINE_H
#define CORE_MACHINE_H

#include <stdbool.h>
#include <stddef.h>

/* How many bytes this process may have: the least of the machine's memory, the process's limits
 * and those of its control groups. */
double machine_memory(void);

/* The last of those, from a list like /proc/self/cgroup and the folder where the groups are. */
double control_group_memory(const char *membership, const char *mount);

/* Advice for a large block that is not touched yet: large pages take far fewer faults. */
void machine_prefer_large_pages(void *block, size_t bytes);

/* The running program's own file. False if that is unknown, or does not fit. */
bool machine_program_path(char *path, size_t size);

/* In a program, has `function(argc, argv, environment)` run before any library starts up. */
#define MACHINE_RUN_FIRST(function)                                                                \
    __attribute__((section(".preinit_array"), used)) static void (*const run_first)(               \
        int, char **, char **) = function

#endif
