/* Cluster Monte Carlo of the square Ising lattice in a field. See docs/simulation.md. */
#ifndef ISG_SIM_H
#define ISG_SIM_H

#include <stdint.h>

#include "isg_context.h"

#ifdef __cplusplus
extern "C" {
#endif

#define ISG_MAX_SIDE 16384
#define ISG_MAX_THREADS 256

/* A periodic lattice of spins, with its own random numbers. */
typedef struct isg_spins isg_spins;

/* Start from isg_spins_defaults(). Neither `threads` nor `portable` changes any result. */
typedef struct {
    int L;         /* the side, from 2 to ISG_MAX_SIDE */
    double T;      /* the temperature, with J = k_B = 1 */
    double h;      /* the reduced field H/T */
    uint64_t seed; /* all 64 bits count */
    int threads;   /* 0: as many as OpenMP would use */
    bool portable; /* do without the processor's optional instructions */
} isg_spins_options;

ISG_API isg_spins_options isg_spins_defaults(void);

/* All spins start along the field, or up when there is none. */
ISG_API isg_status isg_spins_new(isg_context *context, const isg_spins_options *options,
                                 isg_spins **spins);
ISG_API isg_status isg_spins_copy(const isg_spins *spins, isg_spins **copy);
ISG_API void isg_spins_free(isg_spins *spins);
ISG_API const isg_spins_options *isg_spins_parameters(const isg_spins *spins);

/* Swendsen-Wang updates of the whole lattice. If cancelled, it leaves the last whole update. */
ISG_API isg_status isg_spins_sweep(isg_spins *spins, uint64_t sweeps);
/* Proposes Wolff clusters. `visited`, which may be NULL, gets the number of spins that joined
 * them, counting a rejected cluster up to the spin at which the field rejected it. */
ISG_API isg_status isg_spins_wolff(isg_spins *spins, uint64_t clusters, uint64_t *visited);

/* Both for each site. The energy is that of the bonds alone, from -2 to 2. */
ISG_API double isg_spins_magnetization(const isg_spins *spins);
ISG_API double isg_spins_energy(const isg_spins *spins);

/* +1 or -1. x and y count from 0, and wrap around. */
ISG_API int isg_spins_get(const isg_spins *spins, int64_t x, int64_t y);
/* Copy whole rows out and in: `values` holds rows * L numbers, each +1 or -1. */
ISG_API isg_status isg_spins_read(const isg_spins *spins, int first_row, int rows, int8_t *values);
ISG_API isg_status isg_spins_write(isg_spins *spins, int first_row, int rows, const int8_t *values);

#ifdef __cplusplus
}
#endif
#endif
