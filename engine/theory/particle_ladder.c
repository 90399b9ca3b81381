/* Below Tc a field pulls two domain walls together with the constant force f = 2 M h (McCoy and
 * Wu). Each wall has the energy omega(p), with sinh^2(omega/2) = sinh^2(m/2) + sin^2(p/2). A level
 * 2 omega(p) of the pair has the action 4 int_0^p (omega(p) - omega(k)) dk = 2 pi f (n - 1/4). */
#include <float.h>
#include <gsl/gsl_sf_airy.h>
#include <math.h>

#include "theory/particles.h"

/* The tension is f/m^2. Above this one, only the three particles of the critical isotherm are left.
 */
static const double LARGEST_TENSION = 3;
/* A lattice with so light a wall is at the scaling limit, to 1e-10. */
static const double SCALING_WALL = 1e-5;

static double wall_energy(double mass, double p) {
    return mass > 700 ? mass : 2 * asinh(hypot(sinh(mass / 2), sin(p / 2)));
}

/* By Gauss and Legendre's rule of five points, on panels. */
static double action_at(double mass, double p) {
    enum {
        PANELS = 6
    };
    const double root = 2 * sqrt(10.0 / 7), inner = sqrt(5 - root) / 3, outer = sqrt(5 + root) / 3;
    const double near = (322 + 13 * sqrt(70)) / 900, far = (322 - 13 * sqrt(70)) / 900;
    const double places[] = {-outer, -inner, 0, inner, outer};
    const double weights[] = {far, near, 128.0 / 225, near, far};
    double sum = 0, top = wall_energy(mass, p);
    for (int panel = 0; panel < PANELS; panel++)
        for (size_t i = 0; i < LENGTH(places); i++)
            sum +=
                weights[i] * (top - wall_energy(mass, p * (panel + (1 + places[i]) / 2) / PANELS));
    return 2 * sum * p / PANELS;
}

/* Newton's method on the action's cube root, which is nearly linear in p. */
static double momentum_with(double mass, double action) {
    double p = fmin(cbrt(0.75 * action * sinh(mass)), 3), low = 0, high = M_PI;
    /* For so slow a wall the start is exact, and the integral would lose its digits. */
    for (int i = 0; i < 60 && p > 1e-3 * fmin(mass, 1); i++) {
        double reached = action_at(mass, p), speed = sin(p) / sinh(wall_energy(mass, p));
        double next = p + 3 * reached * (cbrt(action / reached) - 1) / (4 * p * speed);
        if (fabs(next - p) <= 1e-9 * p)
            return next;
        *(reached > action ? &high : &low) = p;
        p = next > low && next < high ? next : (low + high) / 2;
    }
    return p;
}

/* The errors' coefficients are checked against lattices by generate/particle_table.c and by
 * tests/validate/validate_exact_solution.lua. */
static isg_particle level(domain_walls walls, unsigned n) {
    double m = walls.mass, force = 2 * walls.M * walls.h, tension = force / m / m;
    double top = action_at(m, M_PI);
    /* Airy's zeros in place of n - 1/4 make the lowest levels right too. */
    double action = 4.0 / 3 * force * pow(-gsl_sf_airy_zero_Ai(n), 1.5);
    isg_particle particle = {.semiclassical = true};
    double p = M_PI;
    if (action < top) {
        p = fmax(momentum_with(m, action), DBL_MIN);
        particle.mass = 2 * wall_energy(m, p);
    } else {
        /* Past the top of their band the walls never meet: they stay about n sites apart. */
        particle.mass = 2 * wall_energy(m, M_PI) + force * n - top / (2 * M_PI);
    }
    /* The continuum of two free walls has the weight M^2 sin^2 p/sinh^4 omega dp/(2 pi) on a line.
     * A level takes the part dp = spacing/(2 speed) of it. */
    double spacing = M_PI * force / p, omega = wall_energy(m, p);
    double density = walls.M * walls.M * spacing / (2 * M_PI * M_PI) / sinh(omega) / tanh(omega);
    particle.weight = action < top ? density * sin(p) : 0;

    /* Near the band's top, n - 1/4 changes over to n, and the weight dies out. */
    double nearness = 1 / (1 + fabs(n - top / (2 * M_PI * force)));
    particle.mass_error = 0.12 * m * tension * tension / (1 + 2.5 * tension) +
                          force * force / (4 * sinh(m)) + spacing * nearness / 4 +
                          1e-9 * particle.mass;
    particle.weight_error =
        particle.weight * (0.6 * tension / (1 + tension) + 1e-6) + 2 * density * nearness;
    return particle;
}

void particles_from_ladder(domain_walls walls, particle_list *list) {
    if (!(2 * walls.M * walls.h / walls.mass / walls.mass < LARGEST_TENSION))
        return;
    double unit = walls.on_lattice ? 1 : walls.mass / SCALING_WALL;
    walls.mass /= unit;
    walls.h = walls.h / unit / unit;
    for (size_t i = 0; i < ISG_MOST_PARTICLES && i <= list->count; i++) {
        isg_particle particle = level(walls, (unsigned)i + 1), *known = &list->each[i];
        particle.mass *= unit;
        particle.mass_error *= unit;
        if (i == 0) {
            if (particle.weight_error < known->weight_error)
                known->weight = particle.weight, known->weight_error = particle.weight_error;
            continue;
        }
        if (i == list->count && particle.mass < 2 * list->each[0].mass)
            list->each[list->count++] = particle;
        else if (i < list->count && particle.mass_error < known->mass_error)
            *known = particle;
        /* Neighbours may lie closer together than their errors. */
        known->mass = fmax(known->mass, list->each[i - 1].mass);
    }
}
