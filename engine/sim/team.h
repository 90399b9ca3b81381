/* Threads that help the caller through short parallel steps.
 *
 * A sweep has two such steps a millisecond. An OpenMP barrier waits for every thread, spinning,
 * which on a busy machine costs a time slice each time. Here the caller does any task that no
 * helper has begun, so it waits only for work that is under way. */
#ifndef SIM_TEAM_H
#define SIM_TEAM_H

#include <pthread.h>

#include "core/context.h"
#include "isg_sim.h"

enum {
    TEAM_MAX_TASKS = ISG_MAX_THREADS
};

/* `member` is below the team's size, and 0 for the caller. */
typedef void team_task(void *job, size_t task, size_t member);

typedef struct {
    isg_context *context;
    size_t size;
    pthread_t helpers[ISG_MAX_THREADS];
    pthread_mutex_t lock;
    pthread_cond_t posted, finished;
    atomic_size_t arrivals;
    _Atomic isg_status status;

    team_task *task;
    void *job;
    _Atomic uint64_t notice; /* the step's number and its count of tasks, read as one */
    atomic_size_t unfinished;
    _Atomic uint64_t claimed_in_step[TEAM_MAX_TASKS];
} thread_team;

/* Resolves 0 to the default number of threads. */
size_t team_threads(int requested);

/* Starts no more threads than there are processors, and makes do if it cannot start any. */
void team_start(thread_team *team, isg_context *context, size_t threads);
void team_stop(thread_team *team);

/* Runs every task. Returns the reason to stop, if the team has met one since it started. */
isg_status team_run(thread_team *team, size_t tasks, team_task *task, void *job);

/* Long tasks ask this often, and give up when it is true. */
bool team_cancelled(thread_team *team, size_t member);

#endif
