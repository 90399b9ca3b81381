#include "host/ranks.h"

#include <dlfcn.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "core/machine.h"

/* A program that a rank's script starts inherits the launcher's variables, but is no rank. */
static const char *const INSIDE_A_RANK = "ISINGLASS_INSIDE_RANK";

static long number_in(const char *variable) {
    const char *text = getenv(variable);
    return text ? strtol(text, NULL, 10) : 0;
}

/* MPICH, Intel MPI and MVAPICH start their ranks themselves, even within a Slurm step. */
static long foreign_ranks(void) {
    long count = number_in(getenv("MV2_COMM_WORLD_SIZE") ? "MV2_COMM_WORLD_SIZE" : "PMI_SIZE");
    bool from_slurm = count == number_in("SLURM_STEP_NUM_TASKS") && !getenv("MPI_LOCALNRANKS");
    return from_slurm ? 0 : count;
}

/* Beside the program in a build, and in ../lib/isinglass once installed. */
static void *load_plugin(void) {
    static const char *const folders[] = {"", "../lib/isinglass/"};
    char program[PATH_MAX] = "", path[PATH_MAX + 64];
    const char *slash =
        machine_program_path(program, sizeof program) ? strrchr(program, '/') : NULL;
    void *plugin = NULL;
    for (size_t i = 0; slash && !plugin && i < LENGTH(folders); i++) {
        snprintf(path, sizeof path, "%.*s/%s" TRANSPORT_FILE, (int)(slash - program), program,
                 folders[i]);
        plugin = dlopen(path, RTLD_NOW | RTLD_GLOBAL);
    }
    return plugin;
}

static isg_status connect_ranks(isg_context *context, ranks *team) {
    int launched = team->size;
    void *plugin = load_plugin();
    const transport *mpi = plugin ? dlsym(plugin, TRANSPORT_SYMBOL) : NULL;
    if (!mpi)
        return FAIL(context, ISG_ERROR_IO,
                    "started as %d ranks, but this build has no working MPI: install "
                    "libopenmpi-dev and build again (%s)",
                    launched, dlerror());
    if (!mpi->start(&team->rank, &team->size) || team->size != launched)
        return FAIL(context, ISG_ERROR_IO,
                    "started as %d ranks, but MPI could not join them (with srun, try --mpi=pmix)",
                    launched);
    team->mpi = mpi;
    return ISG_OK;
}

/* Whatever a task of a step starts inherits its variables. That may be a wrapper's one program,
 * or any of a shell's many, so it joins the others only for a sweep, and only if it can. */
static isg_status join_slurm_step(isg_context *context, ranks *team, int tasks) {
    bool is_task = number_in("SLURM_TASK_PID") == getpid();
    bool wired = getenv("PMIX_RANK") || getenv("PMI_RANK");
    if (!is_task && (!wired || getenv("SLURM_PTY_PORT"))) {
        team->unjoined = getenv("SLURM_PTY_PORT") ? 0 : tasks;
        return ISG_OK;
    }
    *team = (ranks){.rank = (int)number_in("SLURM_PROCID"), .size = tasks};
    return is_task ? connect_ranks(context, team) : ISG_OK;
}

isg_status ranks_join(isg_context *context, ranks *team) {
    long tasks = number_in("SLURM_STEP_NUM_TASKS");
    if (getenv(INSIDE_A_RANK))
        return ISG_OK;
    if (getenv("OMPI_COMM_WORLD_SIZE")) {
        team->size = (int)number_in("OMPI_COMM_WORLD_SIZE");
        TRY(team->size > 1 ? connect_ranks(context, team) : ISG_OK);
    } else if (foreign_ranks() > 1) {
        return FAIL(context, ISG_ERROR_IO,
                    "started as %ld ranks by the launcher of MPICH, Intel MPI or MVAPICH, under "
                    "which each would run every job: use Open MPI's mpirun, or srun --mpi=pmix. "
                    "If each has work of its own, set %s=1",
                    foreign_ranks(), INSIDE_A_RANK);
    } else if (tasks > 1) {
        TRY(join_slurm_step(context, team, (int)tasks));
    }
    if (team->size > 1)
        setenv(INSIDE_A_RANK, "1", 1);
    return ISG_OK;
}

static void pause_briefly(void) {
    nanosleep(&(struct timespec){.tv_nsec = 200000}, NULL);
}

/* Whether any rank came to this meeting in order to leave. */
static bool anyone_leaves(const ranks *team, bool leaving) {
    bool any = false;
    for (int from = 0; from < team->size; from++) {
        bool theirs = leaving;
        team->mpi->broadcast(&theirs, sizeof theirs, from);
        any = any || theirs;
    }
    return any;
}

/* A last meeting, so that a rank which has come to one more sweep does not wait for ever. */
void ranks_leave(ranks *team, bool succeeded) {
    if (!team->mpi || !succeeded)
        return;
    if (!team->parted) {
        if (!team->meeting)
            team->mpi->begin_meeting();
        while (!team->mpi->all_arrived())
            pause_briefly();
        anyone_leaves(team, true);
    }
    team->mpi->stop();
}

static ranks *team_of(lua_State *L) {
    ranks *team = lua_touserdata(L, lua_upvalueindex(1));
    if (!team->mpi)
        bind_check(L, connect_ranks(bind_context(L), team));
    return team;
}

static int open_queue(lua_State *L) {
    if (!team_of(L)->mpi->open_queue((long)bind_integer(L, 1, "the count", 0, LONG_MAX)))
        bind_error(L, "cannot start the thread that hands out jobs");
    return 0;
}

/* The next job's number, from 1, or nothing. */
static int take(lua_State *L) {
    long job = team_of(L)->mpi->take();
    lua_pushinteger(L, job + 1);
    return job >= 0;
}

static void meet(lua_State *L, ranks *team) {
    if (!team->parted) {
        if (!team->meeting)
            team->mpi->begin_meeting();
        for (team->meeting = true; !team->mpi->all_arrived(); pause_briefly())
            bind_check(L, context_poll(bind_context(L)));
        team->meeting = false;
        team->parted = anyone_leaves(team, false);
    }
    if (team->parted)
        bind_error(L, "another rank has ended without coming to this sweep: all ranks must call "
                      "ising.distribute equally often");
}

/* (text) -> every rank's text */
static int exchange(lua_State *L) {
    ranks *team = team_of(L);
    size_t own_length = 0;
    const char *own = bind_string(L, 1, "the text", &own_length);
    meet(L, team);
    lua_newtable(L);
    for (int from = 0; from < team->size; from++) {
        size_t length = own_length;
        team->mpi->broadcast(&length, sizeof length, from);
        luaL_Buffer buffer;
        char *bytes = luaL_buffinitsize(L, &buffer, length);
        if (from == team->rank)
            memcpy(bytes, own, length);
        for (size_t sent = 0; sent < length; sent += INT_MAX)
            team->mpi->broadcast(bytes + sent,
                                 (int)(length - sent < INT_MAX ? length - sent : INT_MAX), from);
        luaL_pushresultsize(&buffer, length);
        lua_rawseti(L, -2, from + 1);
    }
    return 1;
}

int ranks_open_module(lua_State *L) {
    static const luaL_Reg functions[] = {
        {"open_queue", open_queue}, {"take", take}, {"exchange", exchange}, {NULL, NULL}};
    const ranks *team = lua_touserdata(L, 1);
    if (team->size <= 1 && team->unjoined == 0)
        return 0;
    luaL_getsubtable(L, LUA_REGISTRYINDEX, LUA_LOADED_TABLE);
    lua_newtable(L);
    lua_pushvalue(L, 1);
    luaL_setfuncs(L, functions, 1);
    bind_set_integer(L, "rank", team->rank);
    bind_set_integer(L, "size", team->size);
    bind_set_integer(L, "unjoined", team->unjoined);
    lua_setfield(L, -2, "isinglass.host.ranks");
    return 0;
}
