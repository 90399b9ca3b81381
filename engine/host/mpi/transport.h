/* What the program needs of MPI. It lives in a plug-in that is loaded only under mpirun or srun,
 * so that the program neither needs MPI nor waits for its libraries. */
#ifndef HOST_MPI_TRANSPORT_H
#define HOST_MPI_TRANSPORT_H

#include <stdbool.h>

typedef struct {
    bool (*start)(int *rank, int *size);
    void (*stop)(void);

    /* A queue of the numbers below `count`. Every rank opens it, and takes until it gets -1. */
    bool (*open_queue)(long count);
    long (*take)(void);

    /* All ranks meet: each begins, and then asks until all have. */
    void (*begin_meeting)(void);
    bool (*all_arrived)(void);
    void (*broadcast)(void *bytes, int count, int from);
} transport;

#define TRANSPORT_FILE "isinglass-mpi.so"
#define TRANSPORT_SYMBOL "isg_mpi_transport"

#endif
