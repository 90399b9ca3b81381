#ifndef CORE_BLAS_H
#define CORE_BLAS_H

#include <cblas.h>

/* For hosts. OpenBLAS's OpenMP build is left alone: its count is OpenMP's own, so the simulations
 * would fall to one thread with it. */
static inline void blas_keep_to_one_thread(void) {
    if (openblas_get_parallel() != OPENBLAS_OPENMP)
        openblas_set_num_threads(1);
}

#endif
