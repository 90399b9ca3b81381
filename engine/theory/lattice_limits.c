#include "theory/lattice_solver.h"

#include <float.h>
#include <math.h>

#include "theory/scaling_fields.h"

static const double FIRST_AIRY_ZERO = 2.338107410459767;

/* Far from Tc, where exp(2/T) overflows or rounds to 1, the plain formula is the precise one. */
double lattice_wall_mass(double T, double t) {
    return fabs(t) < 0.5 ? fabs(scaling_fields_at(t).mass) : fabs(2 / T + log(tanh(1 / T)));
}

double lattice_spontaneous_log_odds(double t) {
    if (t >= 0)
        return 0;
    /* sinh(2/T) = exp(2 asinh(sinh(mass/2)/sqrt 2)), and M^8 = 1 - sinh(2/T)^-4. */
    double log_sinh = 2 * asinh(sinh(lattice_wall_mass(ISG_TC / (1 - t), t) / 2) * M_SQRT1_2);
    double log_power = log_sinh < 1 ? log(-expm1(-4 * log_sinh)) : log1p(-exp(-4 * log_sinh));
    return log_power < -8 ? atanh(exp(log_power / 8)) : -log(tanh(-log_power / 16)) / 2;
}

/* A weak field below Tc binds two walls with a constant force, 2 M h. The pair is wide, which
 * a small bond dimension cannot hold, but then its energy has a good expansion. */
static estimate weak_field_gap(double mass, double force) {
    double quadratic = 1 / sinh(mass);
    double quartic_over_quadratic = -1.0 / 12 - quadratic / (4 * tanh(mass));
    double momentum_squared = FIRST_AIRY_ZERO * pow(force / quadratic, 2.0 / 3);
    /* A stronger force reaches the top of the walls' band. */
    if (!(momentum_squared < 2.5))
        return (estimate){2 * mass, INFINITY};
    double binding = quadratic * momentum_squared;
    double correction = quartic_over_quadratic * momentum_squared / 5;
    return (estimate){2 * mass + binding * (1 + correction), 4 * binding * correction * correction};
}

/* Where neighbours are almost independent, one flipped spin carries the correlation. The transfer
 * matrix's eigenvalue is then too small to be computed well. */
static estimate single_flip_gap(double K, double h) {
    double gap = 2 * h + 4 * K - log(-expm1(-4 * K)) + 2 * log1p(exp(-2 * h - 8 * K));
    return (estimate){gap, (K > 1 ? 4 * exp(-2 * K) : 0) + 100 * exp(-gap / 2)};
}

static estimate more_precise(estimate first, estimate second) {
    return second.error < first.error ? second : first;
}

estimate lattice_best_gap(const lattice_problem *problem, estimate M, estimate variational,
                          bool *from_walls) {
    double mass = lattice_wall_mass(problem->T, problem->t),
           rounding = 8 * DBL_EPSILON * (1 + mass);
    *from_walls = false;
    if (problem->h == 0)
        return (estimate){problem->t < 0 ? 2 * mass : mass, rounding};
    estimate best = single_flip_gap(1 / problem->T, problem->h);
    if (best.value < 20)
        best = more_precise(best, variational);
    if (problem->t < 0) {
        estimate weak = weak_field_gap(mass, 2 * M.value * problem->h);
        weak.error += fabs(weak.value - 2 * mass) * M.error / M.value;
        best = best.value > weak.value + weak.error ? weak : more_precise(best, weak);
        *from_walls = best.value == weak.value;
    }
    return (estimate){best.value, best.error + rounding + 8 * DBL_EPSILON * best.value};
}

double lattice_rough_xi(const lattice_problem *problem) {
    double thermal = lattice_wall_mass(problem->T, problem->t) * (problem->t < 0 ? 2 : 1);
    return 1 / hypot(thermal, 4 * pow(problem->h, 8.0 / 15));
}
