/* The infinite square lattice at one state, with a bond dimension that meets a tolerance. */
#ifndef THEORY_LATTICE_SOLVER_H
#define THEORY_LATTICE_SOLVER_H

#include "theory/krylov.h"

typedef struct {
    double T, t, h; /* h >= 0 */
    /* The error must fall to the tolerance. It goes on to the goal, as long as that is quick. */
    double tolerance, goal;
    int max_bond_dimension;
} lattice_problem;

typedef struct {
    double value, error;
} estimate;

typedef struct {
    double M, log_odds;   /* the second is artanh M, which keeps its digits as M nears 1 */
    double log_partition; /* of one site, less 2/T + h */
    spectrum row, line;
    estimate chi, xi, xi_second_moment;
    double error; /* of M, and of C and G at any distance */
    int bond_dimension;
} lattice_solution;

isg_status lattice_solve(isg_context *context, const lattice_problem *problem,
                         lattice_solution *solution);

/* Finds problem->h as well, for 0 <= M < 1. Inside the coexistence region, solves one phase. */
isg_status lattice_solve_for_field(isg_context *context, lattice_problem *problem, double M,
                                   lattice_solution *solution);

/* What is known in closed form: lattice_limits.c */

/* artanh of Yang's magnetization, or 0 above Tc. */
double lattice_spontaneous_log_odds(double t);
/* Improves the transfer matrix's estimate of 1/xi, which is an upper bound, wherever a formula
 * does better. */
estimate lattice_best_gap(const lattice_problem *problem, estimate M, estimate variational);
/* xi within a factor of 2, near the critical point. */
double lattice_rough_xi(const lattice_problem *problem);

#endif
