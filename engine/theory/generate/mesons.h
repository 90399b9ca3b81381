/* Below Tc, a weak field binds two domain walls into a ladder of particles (McCoy and Wu). They lie
 * too close together for a lattice to tell apart, but there the semiclassical ladder is accurate.
 * Units have R = 1, and theta is above 1. */
#ifndef GENERATE_MESONS_H
#define GENERATE_MESONS_H

typedef struct {
    double wall_mass, M_squared; /* at h = 0 */
    double tension;              /* 2 M h over the square of the wall's mass */
} meson_ladder;

meson_ladder mesons_at(double theta);
double meson_lightest_mass(meson_ladder ladder);
/* ln(G(x) exp(mass x)), with the lightest mass. It is exact at h = 0, for large x. */
double meson_log_profile(meson_ladder ladder, double x);

#endif
