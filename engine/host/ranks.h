/* The program as one of several ranks, under mpirun or srun. */
#ifndef HOST_RANKS_H
#define HOST_RANKS_H

#include "bind/bind.h"
#include "host/mpi/transport.h"

typedef struct {
    const transport *mpi; /* NULL when the program runs alone */
    int rank, size;
} ranks;

isg_status ranks_join(isg_context *context, ranks *team);
/* A rank that failed leaves without a goodbye, so that the launcher ends the others. */
void ranks_leave(ranks *team, bool succeeded);

/* For engine_protect, with the team as its data: gives `ising.distribute` the ranks. */
int ranks_open_module(lua_State *L);

#endif
