/* The infinite square lattice at one state, with a bond dimension that meets a tolerance. */
#ifndef THEORY_LATTICE_SOLVER_H
#define THEORY_LATTICE_SOLVER_H

#include "theory/ctm_boundary.h"
#include "theory/estimate.h"
#include "theory/krylov.h"

/* The default relative error of G along a row, until it has fallen to ROW_DEPTH times G(1). */
#define ROW_TOLERANCE 1e-6
#define ROW_DEPTH 1e-3

typedef struct {
    double T, t, h; /* h >= 0 */
    /* The error must fall to the tolerance. It goes on to the goal, as long as that is quick. */
    double tolerance, goal;
    int max_bond_dimension;
} lattice_problem;

typedef struct {
    double M, log_odds;   /* the second is artanh M, which keeps its digits as M nears 1 */
    double log_partition; /* of one site, less 2/T + h */
    spectrum row, line;
    estimate chi, xi, xi_second_moment;
    double error;         /* of M, and of C and G at any distance */
    double sure_distance; /* where the row may first miss ROW_TOLERANCE; infinite if nowhere */
    int bond_dimension;
    bool gap_from_walls;   /* xi is that of two domain walls in a weak field */
    ctm_boundary boundary; /* compacted; its owner releases it, also after a failure */
} lattice_solution;

/* The solution must be zeroed, or an earlier one. */
isg_status lattice_solve(isg_context *context, const lattice_problem *problem,
                         lattice_solution *solution);

/* Finds problem->h as well, for 0 <= M < 1. Inside the coexistence region, solves one phase. */
isg_status lattice_solve_for_field(isg_context *context, lattice_problem *problem, double M,
                                   lattice_solution *solution);

/* Raises the bond dimension further, until the row meets ROW_TOLERANCE or the limit is reached. */
isg_status lattice_refine_row(const lattice_solution *solution, int max_bond_dimension,
                              spectrum *row, double *relative_error);

/* dE/dT at fixed H >= 0: lattice_heat.c */
isg_status lattice_specific_heat(const lattice_solution *solution, double T, double H,
                                 estimate *heat);

/* What is known in closed form: lattice_limits.c */

/* Onsager's gap, or below Tc the mass of a domain wall. */
double lattice_wall_mass(double T, double t);
/* artanh of Yang's magnetization, or 0 above Tc. */
double lattice_spontaneous_log_odds(double t);
/* Improves the transfer matrix's estimate of 1/xi, which is an upper bound, wherever a formula
 * does better. */
estimate lattice_best_gap(const lattice_problem *problem, estimate M, estimate variational,
                          bool *from_walls);
/* xi within a factor of 2, near the critical point. */
double lattice_rough_xi(const lattice_problem *problem);

#endif
