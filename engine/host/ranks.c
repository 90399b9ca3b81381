#include "host/ranks.h"

#include <dlfcn.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

/* A program that a rank's script starts inherits the launcher's variables, but is no rank. */
static const char *const INSIDE_A_RANK = "ISINGLASS_INSIDE_RANK";

static long launched_ranks(void) {
    const char *count = getenv("OMPI_COMM_WORLD_SIZE");
    count = count ? count : getenv("SLURM_STEP_NUM_TASKS");
    return count && !getenv(INSIDE_A_RANK) ? strtol(count, NULL, 10) : 1;
}

/* Beside the program in a build, and in ../lib/isinglass once installed. */
static void *load_plugin(void) {
    static const char *const folders[] = {"", "../lib/isinglass/"};
    char program[PATH_MAX] = "", path[PATH_MAX + 64];
    const char *slash =
        readlink("/proc/self/exe", program, sizeof program - 1) > 0 ? strrchr(program, '/') : NULL;
    void *plugin = NULL;
    for (size_t i = 0; slash && !plugin && i < LENGTH(folders); i++) {
        snprintf(path, sizeof path, "%.*s/%s" TRANSPORT_FILE, (int)(slash - program), program,
                 folders[i]);
        plugin = dlopen(path, RTLD_NOW | RTLD_GLOBAL);
    }
    return plugin;
}

isg_status ranks_join(isg_context *context, ranks *team) {
    long launched = launched_ranks();
    if (launched <= 1)
        return ISG_OK;
    void *plugin = load_plugin();
    const transport *mpi = plugin ? dlsym(plugin, TRANSPORT_SYMBOL) : NULL;
    if (!mpi)
        return FAIL(context, ISG_ERROR_IO,
                    "started as %ld ranks, but this build has no working MPI: install "
                    "libopenmpi-dev and build again (%s)",
                    launched, dlerror());
    if (!mpi->start(&team->rank, &team->size) || team->size != launched)
        return FAIL(context, ISG_ERROR_IO,
                    "started as %ld ranks, but MPI could not join them (with srun, try --mpi=pmix)",
                    launched);
    team->mpi = mpi;
    setenv(INSIDE_A_RANK, "1", 1);
    return ISG_OK;
}

void ranks_leave(ranks *team, bool succeeded) {
    if (team->mpi && succeeded)
        team->mpi->stop();
}

static const ranks *team_of(lua_State *L) {
    return lua_touserdata(L, lua_upvalueindex(1));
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

static void meet(lua_State *L, const transport *mpi) {
    mpi->begin_meeting();
    while (!mpi->all_arrived()) {
        bind_check(L, context_poll(bind_context(L)));
        nanosleep(&(struct timespec){.tv_nsec = 200000}, NULL);
    }
}

/* (text) -> every rank's text */
static int exchange(lua_State *L) {
    const ranks *team = team_of(L);
    size_t own_length = 0;
    const char *own = bind_string(L, 1, "the text", &own_length);
    meet(L, team->mpi);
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
    if (!team->mpi)
        return 0;
    luaL_getsubtable(L, LUA_REGISTRYINDEX, LUA_LOADED_TABLE);
    lua_newtable(L);
    lua_pushvalue(L, 1);
    luaL_setfuncs(L, functions, 1);
    bind_set_integer(L, "rank", team->rank);
    bind_set_integer(L, "size", team->size);
    lua_setfield(L, -2, "isinglass.host.ranks");
    return 0;
}
