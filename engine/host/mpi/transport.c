/* The first rank works like the others, while a thread of its own hands out the jobs. */
#include "host/mpi/transport.h"

#include <mpi.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <time.h>

#include "isg_context.h"

enum {
    QUEUE_TAG = 1
};

/* MPI itself is one to a process. */
static int own_rank, rank_count;
static long queue_length;
static atomic_long next_job;
static pthread_t dispatcher;
static MPI_Request meeting;

static bool start(int *rank, int *size) {
    int provided = 0;
    if (MPI_Init_thread(NULL, NULL, MPI_THREAD_SERIALIZED, &provided) != MPI_SUCCESS)
        return false;
    MPI_Comm_rank(MPI_COMM_WORLD, &own_rank);
    MPI_Comm_size(MPI_COMM_WORLD, &rank_count);
    *rank = own_rank;
    *size = rank_count;
    return provided >= MPI_THREAD_SERIALIZED;
}

static void stop(void) {
    MPI_Finalize();
}

static long take_locally(void) {
    long job = atomic_fetch_add(&next_job, 1);
    return job < queue_length ? job : -1;
}

/* MPI's own waits spin, which would take a core from the work. */
static int wait_for_message(int source) {
    MPI_Status status;
    for (long pause = 10000;; pause += pause < 1000000 ? pause : 0) {
        int arrived = 0;
        /* The first probe may only move a message to where the second finds it. */
        for (int probe = 0; probe < 2 && !arrived; probe++)
            MPI_Iprobe(source, QUEUE_TAG, MPI_COMM_WORLD, &arrived, &status);
        if (arrived)
            return status.MPI_SOURCE;
        nanosleep(&(struct timespec){.tv_nsec = pause}, NULL);
    }
}

static void *dispatch(void *unused) {
    sigset_t all;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, NULL);
    for (int working = rank_count - 1; working > 0;) {
        long job = 0;
        int asker = wait_for_message(MPI_ANY_SOURCE);
        MPI_Recv(&job, 1, MPI_LONG, asker, QUEUE_TAG, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
        job = take_locally();
        MPI_Send(&job, 1, MPI_LONG, asker, QUEUE_TAG, MPI_COMM_WORLD);
        working -= job < 0;
    }
    return unused;
}

static bool open_queue(long count) {
    queue_length = count;
    atomic_store(&next_job, 0);
    return own_rank > 0 || pthread_create(&dispatcher, NULL, dispatch, NULL) == 0;
}

static long take(void) {
    long job = 0;
    if (own_rank == 0) {
        job = take_locally();
        if (job < 0)
            pthread_join(dispatcher, NULL);
        return job;
    }
    MPI_Send(&job, 1, MPI_LONG, 0, QUEUE_TAG, MPI_COMM_WORLD);
    wait_for_message(0);
    MPI_Recv(&job, 1, MPI_LONG, 0, QUEUE_TAG, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    return job;
}

static void begin_meeting(void) {
    MPI_Ibarrier(MPI_COMM_WORLD, &meeting);
}

static bool all_arrived(void) {
    int done = 0;
    MPI_Test(&meeting, &done, MPI_STATUS_IGNORE);
    return done;
}

static void broadcast(void *bytes, int count, int from) {
    MPI_Bcast(bytes, count, MPI_BYTE, from, MPI_COMM_WORLD);
}

ISG_API const transport isg_mpi_transport = {start,         stop,        open_queue, take,
                                             begin_meeting, all_arrived, broadcast};
