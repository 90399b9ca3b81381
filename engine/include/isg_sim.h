/* Monte Carlo of the square Ising lattice in a field. See docs/simulation.md. */
#ifndef ISG_SIM_H
#define ISG_SIM_H

#include <stdint.h>

#include "isg_context.h"

#ifdef __cplusplus
extern "C" {
#endif

#define ISG_MAX_SIDE 16384
#define ISG_MAX_THREADS 256
#define ISG_MAX_SAMPLES 10000000
#define ISG_MAX_UPDATES 1000000000000
#define ISG_MAX_COVARIANCE_R 512
#define ISG_AUTOMATIC (-1)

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
/* Local dynamics. A sweep of the heat bath redraws every spin, given its neighbours. One of
 * Kawasaki's offers every pair of neighbours an exchange, which conserves M and ignores h. */
ISG_API isg_status isg_spins_heat_bath(isg_spins *spins, uint64_t sweeps);
ISG_API isg_status isg_spins_kawasaki(isg_spins *spins, uint64_t sweeps);

/* `mask` holds L * L numbers, row by row: +1 or -1 sets a spin and holds it in every update, and 0
 * leaves it free. It replaces any earlier mask. NULL frees every spin. */
ISG_API isg_status isg_spins_pin(isg_spins *spins, const int8_t *mask);
/* Arranges the free spins at random, so that the mean of all the spins is M. The lattice must be
 * able to hold M to within 0.001. */
ISG_API isg_status isg_spins_scatter(isg_spins *spins, double M);

/* Both for each site. The energy is that of the bonds alone, from -2 to 2. */
ISG_API double isg_spins_magnetization(const isg_spins *spins);
ISG_API double isg_spins_energy(const isg_spins *spins);
/* The mean product of the two lattices' spins, site by site. NaN if their sides differ. */
ISG_API double isg_spins_overlap(const isg_spins *spins, const isg_spins *other);

/* +1 or -1. x and y count from 0, and wrap around. */
ISG_API int isg_spins_get(const isg_spins *spins, int64_t x, int64_t y);
/* Copy whole rows out and in: `values` holds rows * L numbers, each +1 or -1. Writing
 * must not change a pinned spin. */
ISG_API isg_status isg_spins_read(const isg_spins *spins, int first_row, int rows, int8_t *values);
ISG_API isg_status isg_spins_write(isg_spins *spins, int first_row, int rows, const int8_t *values);

typedef enum {
    ISG_SWENDSEN_WANG = 0,
    ISG_WOLFF = 1,
    ISG_HEAT_BATH = 2,
    ISG_KAWASAKI = 3
} isg_algorithm;

/* Start from isg_run_defaults(). An update is one sweep, or one proposed Wolff cluster. */
typedef struct {
    isg_spins_options lattice;
    isg_algorithm algorithm;
    int64_t samples;
    int64_t equilibration; /* updates before sampling starts, or ISG_AUTOMATIC */
    int64_t spacing;       /* updates for each sample, or ISG_AUTOMATIC */
    int r_max;             /* up to L/2, which is ISG_AUTOMATIC; 0 skips C, G and S */
    int covariance_r_max;  /* 0 for no covariances; ISG_AUTOMATIC is 64 */
    /* May be NULL. Sees each sample, counted from 0. Any status but ISG_OK ends the run. */
    isg_status (*on_sample)(void *user, const isg_spins *spins, size_t index);
    void *user;
} isg_run_options;

/* What C and G are measured from. Clusters give a far smaller error where G is small. */
typedef enum {
    ISG_ESTIMATOR_AUTOMATIC = 0, /* after cluster updates, spins nearby and clusters further out */
    ISG_ESTIMATOR_SPINS = 1,
    ISG_ESTIMATOR_CLUSTERS = 2
} isg_estimator;

/* Further options, for isg_simulate_with. Start from isg_run_extras_defaults(). */
typedef struct {
    const int8_t *pinned; /* NULL, or a mask as for isg_spins_pin */
    double M;             /* what ISG_KAWASAKI conserves. The default, NaN, is 0 for it */
    isg_estimator estimator;
    /* The longest lag of the correlations in time, in updates; 0 skips them. ISG_AUTOMATIC is a
     * twentieth of the run for local dynamics, and 0 for cluster updates. */
    int64_t t_max;
} isg_run_extras;

/* The error is one standard deviation. It is NaN with under two samples, as is the value with
 * none. */
typedef struct {
    double value, error;
} isg_estimate;

/* Entry i is for the displacements whose length is nearest to i + 1, and r is their mean length. */
typedef struct {
    size_t count;
    const double *r, *C, *C_error, *G, *G_error;
    size_t covariance_count; /* the matrices are square, and cover the first entries */
    const double *C_covariance, *G_covariance;
} isg_run_curve;

/* Entry i is for the modes whose wave number is nearest to 2 pi (i + 1)/L. */
typedef struct {
    size_t count;
    const double *k, *S, *S_error;
} isg_run_spectrum;

/* How a quantity forgets: its connected correlation at each lag, over that at lag 0. */
typedef struct {
    const double *value, *error;
    isg_estimate tau; /* when it falls to 1/e; NaN if it does not */
} isg_run_decay;

typedef struct {
    size_t count;
    const double *t; /* the lags, in updates */
    isg_run_decay spin, M, energy;
    size_t mode_count; /* Fourier modes along the axes */
    const double *k;
    const isg_run_decay *modes;
} isg_run_times;

typedef struct {
    size_t samples;
    bool partial;  /* cancelled before the last sample */
    bool reliable; /* long enough, and equilibrated enough, for its errors to hold */
    /* In updates. Calibration is what measuring tau took beyond a given equilibration. */
    int64_t equilibration, calibration, spacing;
    double tau; /* the longest integrated autocorrelation time that it found */
    double independent_samples;

    /* At h = 0 below Tc, M is that of the phase with M > 0: the mean of |m|. */
    isg_estimate M, abs_M, energy, chi, binder;
    isg_run_curve axis, radial;
    isg_run_spectrum structure;
    const double *M_series, *energy_series; /* one value for each sample */
    /* Both curves' entries from this one on, counted from 0, were measured from clusters. */
    size_t clusters_from;
    isg_run_times time;
} isg_run_results;

typedef struct isg_run isg_run;

ISG_API isg_run_options isg_run_defaults(void);
ISG_API isg_run_extras isg_run_extras_defaults(void);

/* With ISG_CANCELLED, `run` may still hold what was measured so far. Free it in any case. */
ISG_API isg_status isg_simulate(isg_context *context, const isg_run_options *options,
                                isg_run **run);
/* isg_simulate is this with the default extras, but for ISG_ESTIMATOR_SPINS. */
ISG_API isg_status isg_simulate_with(isg_context *context, const isg_run_options *options,
                                     const isg_run_extras *extras, isg_run **run);
/* Valid until the run is freed. */
ISG_API const isg_run_results *isg_run_read(const isg_run *run);
ISG_API void isg_run_free(isg_run *run);

#ifdef __cplusplus
}
#endif
#endif
