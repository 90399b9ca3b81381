/* The program as one of several ranks, under mpirun or srun. */
#ifndef HOST_RANKS_H
#define HOST_RANKS_H

#include "bind/bind.h"
#include "host/mpi/transport.h"

typedef struct {
    const transport *mpi; /* NULL until the ranks are joined */
    int rank, size;       /* a size under 2 means that the program runs alone */
    int unjoined; /* the tasks of a Slurm step that the program is within, but cannot join */
    bool meeting; /* a meeting was begun, and the wait for it interrupted */
    bool parted;  /* some rank has left */
} ranks;

isg_status ranks_join(isg_context *context, ranks *team);
/* A rank that failed leaves without a goodbye, so that the launcher ends the others. */
void ranks_leave(ranks *team, bool succeeded);

/* For engine_protect, with the team as its data: gives `ising.distribute` the ranks. */
int ranks_open_module(lua_State *L);

#endif
