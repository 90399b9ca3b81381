/* As it loads, OpenBLAS starts a thread and reserves 128 MB for every core, unless the environment
 * says otherwise. That is before main, and before setenv works. So one variable that no library
 * reads while loading lends its place in the environment, and gets it back in main. */
#include "host/blas_threads.h"

#include <string.h>

#include "core/blas.h"
#include "core/machine.h"

static char setting[] = "OPENBLAS_NUM_THREADS=1";
static char **borrowed_place, *lender;

static void borrow_place(int argc, char **argv, char **environment) {
    (void)argc, (void)argv;
    for (; *environment && !borrowed_place; environment++) {
        if (strncmp(*environment, "PATH=", 5) != 0 && strncmp(*environment, "PWD=", 4) != 0)
            continue;
        borrowed_place = environment;
        lender = *environment;
        *environment = setting;
    }
}

MACHINE_RUN_FIRST(borrow_place);

void blas_use_one_thread(void) {
    if (borrowed_place)
        *borrowed_place = lender;
    blas_keep_to_one_thread();
}
