#ifndef HOST_BLAS_THREADS_H
#define HOST_BLAS_THREADS_H

/* Keeps OpenBLAS to one thread: results must not depend on the number of cores, and the matrices
 * are small. The program calls this before it reads its environment. */
void blas_use_one_thread(void);

#endif
