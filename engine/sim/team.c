#include "sim/team.h"

#include <omp.h>
#include <sched.h>
#include <signal.h>
#include <time.h>

enum {
    COUNT_BITS = 16,
    POLL_NANOSECONDS = 20000000
};

static const uint64_t DISMISSED = UINT64_MAX;
/* Several times what it costs to wake a thread. */
static const double SPIN_SECONDS = 300e-6;

size_t team_threads(int requested) {
    int threads = requested > 0 ? requested : omp_get_max_threads();
    return threads < ISG_MAX_THREADS ? (size_t)threads : ISG_MAX_THREADS;
}

bool team_cancelled(thread_team *team, size_t member) {
    if (member == 0 && team->status == ISG_OK) {
        isg_status status = context_poll(team->context);
        if (status != ISG_OK)
            team->status = status;
    }
    return team->status != ISG_OK;
}

static void signal_all(thread_team *team, pthread_cond_t *condition) {
    pthread_mutex_lock(&team->lock);
    pthread_cond_broadcast(condition);
    pthread_mutex_unlock(&team->lock);
}

/* A helper that comes late finds every task of its step claimed, and so never reads `job`. */
static void try_task(thread_team *team, uint64_t step, size_t task, size_t member) {
    uint64_t last = team->claimed_in_step[task];
    if (last >= step || !atomic_compare_exchange_strong(&team->claimed_in_step[task], &last, step))
        return;
    team->task(team->job, task, member);
    if (--team->unfinished == 0 && member != 0)
        signal_all(team, &team->finished);
}

/* Each member starts on the same share every time, whose data is still in its cache. */
static void work(thread_team *team, uint64_t notice, size_t member) {
    uint64_t step = notice >> COUNT_BITS;
    size_t tasks = notice & ((1U << COUNT_BITS) - 1);
    for (size_t task = tasks * member / team->size; task < tasks * (member + 1) / team->size;
         task++)
        try_task(team, step, task, member);
    for (size_t task = tasks; task-- > 0;)
        try_task(team, step, task, member);
}

static uint64_t await_notice(thread_team *team, uint64_t seen) {
    double deadline = monotonic_seconds() + SPIN_SECONDS;
    while (team->notice == seen && monotonic_seconds() < deadline)
        sched_yield();
    if (team->notice == seen) {
        pthread_mutex_lock(&team->lock);
        while (team->notice == seen)
            pthread_cond_wait(&team->posted, &team->lock);
        pthread_mutex_unlock(&team->lock);
    }
    return team->notice;
}

static void *help(void *argument) {
    thread_team *team = argument;
    size_t member = ++team->arrivals;
    for (uint64_t notice = await_notice(team, 0); notice != DISMISSED;
         notice = await_notice(team, notice))
        work(team, notice, member);
    return NULL;
}

static void await_helpers(thread_team *team) {
    double deadline = monotonic_seconds() + SPIN_SECONDS;
    while (team->unfinished > 0 && monotonic_seconds() < deadline) {
    }
    while (team->unfinished > 0) {
        struct timespec until;
        clock_gettime(CLOCK_REALTIME, &until);
        until.tv_nsec += POLL_NANOSECONDS;
        until.tv_sec += until.tv_nsec / 1000000000;
        until.tv_nsec %= 1000000000;
        pthread_mutex_lock(&team->lock);
        if (team->unfinished > 0)
            pthread_cond_timedwait(&team->finished, &team->lock, &until);
        pthread_mutex_unlock(&team->lock);
        team_cancelled(team, 0);
    }
}

void team_start(thread_team *team, isg_context *context, size_t threads) {
    team->context = context;
    team->size = 1;
    atomic_init(&team->status, ISG_OK);
    size_t processors = threads > 1 ? (size_t)omp_get_num_procs() : 1;
    if (processors == 1)
        return;
    *team = (thread_team){.context = context,
                          .size = 1,
                          .lock = PTHREAD_MUTEX_INITIALIZER,
                          .posted = PTHREAD_COND_INITIALIZER,
                          .finished = PTHREAD_COND_INITIALIZER};
    /* Helpers inherit this mask, so the host's signals still go to its own threads. */
    sigset_t all, previous;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &previous);
    while (team->size < threads && team->size < processors &&
           pthread_create(&team->helpers[team->size], NULL, help, team) == 0)
        team->size++;
    pthread_sigmask(SIG_SETMASK, &previous, NULL);
}

void team_stop(thread_team *team) {
    if (team->size == 1)
        return;
    team->notice = DISMISSED;
    signal_all(team, &team->posted);
    /* A late helper may still read the size. */
    for (size_t member = 1; member < team->size; member++)
        pthread_join(team->helpers[member], NULL);
    team->size = 1;
    pthread_cond_destroy(&team->posted);
    pthread_cond_destroy(&team->finished);
    pthread_mutex_destroy(&team->lock);
}

isg_status team_run(thread_team *team, size_t tasks, team_task *task, void *job) {
    if (team->size == 1 || tasks == 1) {
        for (size_t i = 0; i < tasks; i++)
            task(job, i, 0);
        return team->status;
    }
    team->task = task;
    team->job = job;
    team->unfinished = tasks;
    uint64_t notice = ((team->notice >> COUNT_BITS) + 1) << COUNT_BITS | tasks;
    team->notice = notice;
    signal_all(team, &team->posted);
    work(team, notice, 0);
    await_helpers(team);
    return team->status;
}
