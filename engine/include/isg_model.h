/* The models of the correlation function, behind one interface. */
#ifndef ISG_MODEL_H
#define ISG_MODEL_H

#include "isg_theory.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef struct isg_model isg_model;
typedef struct isg_point isg_point;

/* Start from isg_model_defaults(), since later releases may add fields. */
typedef struct {
    bool corrections; /* apply the square lattice's analytic corrections to scaling */
    bool quiet;       /* no warning for a state far outside the scaling region */
    /* For the lattice model: the absolute error allowed in M, C and G, from 1e-10 to 0.01. The
     * default, 0, asks for 1e-6, and goes on towards 1e-8 as long as that is quick. It also
     * holds G along a row to a relative 1e-6, down to a thousandth of G(1), for which it may use
     * twice max_bond_dimension. */
    double tolerance;
    int max_bond_dimension; /* where the lattice model gives up, from 8 to 256 */
} isg_model_options;

/* Where two phases coexist, chi, the lengths and S(k) are those within one phase. At the
 * critical point they are infinite. */
typedef struct {
    isg_state state;
    double chi;
    double xi;
    double xi_second_moment;
    /* Those of the nonlinear scaling fields; without corrections, the state's own. */
    double R_effective, theta_effective;
    bool outside_scaling_region;
} isg_properties;

/* What only the lattice model gives. All errors are absolute. */
typedef struct {
    double energy, free_energy; /* of one site, with the field's part */
    double error;               /* of M, and of C and G at any distance */
    double chi_error, xi_error, xi_second_moment_error;
    int bond_dimension;
} isg_lattice_properties;

ISG_API isg_model_options isg_model_defaults(void);

/* The names are "universal", "lattice" and "paper". options may be NULL. */
ISG_API isg_status isg_model_new(isg_context *context, const char *name,
                                 const isg_model_options *options, isg_model **model);
ISG_API void isg_model_free(isg_model *model);

/* A point may outlive its model. */
ISG_API isg_status isg_model_at(isg_model *model, const isg_coordinates *given, isg_point **point);
ISG_API void isg_point_free(isg_point *point);

ISG_API const isg_properties *isg_point_properties(const isg_point *point);
/* NULL for a point of another model. */
ISG_API const isg_lattice_properties *isg_point_lattice_properties(const isg_point *point);

/* C(r), G(r) = C(r) - M^2, and the transform S(k) of G, for r in lattice spacings. `values` may
 * be the same array as the input. The lattice model takes whole r >= 0 along a row, and k along
 * an axis; the others take any r > 0. */
ISG_API isg_status isg_point_C(isg_point *point, const double *r, size_t count, double *values);
ISG_API isg_status isg_point_G(isg_point *point, const double *r, size_t count, double *values);
ISG_API isg_status isg_point_S(isg_point *point, const double *k, size_t count, double *values);

/* C and G at the displacement (x, y). `values` may be one of the inputs. The lattice model takes
 * whole numbers, and off the axes it needs the smaller of |x| and |y| to be at most 10, and the
 * larger at most 1000. The others depend only on the distance. */
ISG_API isg_status isg_point_C_xy(isg_point *point, const double *x, const double *y, size_t count,
                                  double *values);
ISG_API isg_status isg_point_G_xy(isg_point *point, const double *x, const double *y, size_t count,
                                  double *values);

/* What follows is computed on first use, and then kept in the point. The paper model has neither
 * thermodynamics nor particles. */

/* Of one site, with the field's part. For the universal model, they are the singular parts. */
typedef enum {
    ISG_FREE_ENERGY = 0,
    ISG_ENERGY = 1,
    ISG_ENTROPY = 2,
    ISG_SPECIFIC_HEAT = 3 /* dE/dT at fixed H */
} isg_thermodynamic_kind;

/* `error` is absolute, and may be NULL. */
ISG_API isg_status isg_point_thermodynamics(isg_point *point, isg_thermodynamic_kind kind,
                                            double *value, double *error);

/* A particle adds weight K0(mass r) to G. The errors are absolute. */
typedef struct {
    double mass, mass_error, weight, weight_error;
    bool semiclassical;
} isg_particle;

#define ISG_MOST_PARTICLES 1000

/* Those under twice the lightest mass, lightest first, up to ISG_MOST_PARTICLES of them. The point
 * owns the array. */
ISG_API isg_status isg_point_particles(isg_point *point, const isg_particle **particles,
                                       size_t *count);

/* A place on the curve within which two phases coexist. M is that of the positive phase. */
typedef struct {
    double T, t, M;
} isg_phase_boundary;

typedef enum {
    ISG_BOUNDARY_AT_TEMPERATURE = 0,         /* T; above Tc, M is 0 */
    ISG_BOUNDARY_AT_REDUCED_TEMPERATURE = 1, /* t */
    ISG_BOUNDARY_AT_MAGNETIZATION = 2        /* M, of either sign */
} isg_boundary_kind;

ISG_API isg_status isg_model_phase_boundary(isg_model *model, isg_boundary_kind kind, double given,
                                            isg_phase_boundary *boundary);

/* The universal ratios of critical amplitudes, as docs/exact-solution.md defines them. */
typedef struct {
    double specific_heat, chi, xi, xi_second_moment; /* above Tc over below it */
    double R_C, R_chi, R_xi, Q_2;
} isg_amplitude_ratios;

ISG_API isg_status isg_universal_ratios(isg_context *context, isg_amplitude_ratios *ratios);

#ifdef __cplusplus
}
#endif
#endif
