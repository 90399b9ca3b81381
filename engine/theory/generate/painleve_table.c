/* Solves the Painleve equation and prints painleve_table.inc.
 *
 * With eta(s/2) = exp(-psi(s)):  psi'' + psi'/s = sinh(psi) cosh(psi),  psi -> (2/pi) K0(s),
 *   F+- = 2^(3/8) s^(1/4) {sinh, cosh}(psi/2) exp(J),  J' = -s (sinh^2 psi - psi'^2)/4.
 * Taylor steps in long double run inward, the direction in which the solution is stable. */
#include <gsl/gsl_integration.h>
#include <gsl/gsl_sf_psi.h>
#include <math.h>
#include <stdio.h>

#include "theory/painleve_grid.h"

typedef long double real;
typedef struct {
    real s, psi, slope, J;
} solution;
typedef struct {
    real first, second;
} real_pair;
typedef double_pair interval[OCTAVE_TERMS];

enum {
    ORDER = 32,
    LINEAR_FROM = 32 /* past this s, what K0 leaves out is below e^-64 */
};

static const real EULER = 0.57721566490153286060651L;

/* The Bessel functions' asymptotic series, each without its factor sqrt(pi/2s) e^-s. */
static void bessel_series(int order, real terms[ORDER]) {
    terms[0] = 1;
    for (int k = 1; k < ORDER; k++)
        terms[k] = terms[k - 1] * (real)(4 * order * order - (2 * k - 1) * (2 * k - 1)) / (8 * k);
}

static real product_term(const real *a, const real *b, int k) {
    real sum = 0;
    for (int i = 0; i <= k; i++)
        sum += a[i] * b[k - i];
    return sum;
}

static real polynomial(const real *terms, int count, real x) {
    real sum = 0;
    while (count-- > 0)
        sum = sum * x + terms[count];
    return sum;
}

/* (s^2 (K1^2 - K0^2) - s K0 K1 + K0^2/2) / pi^2, the two-particle term of F-. Its leading
 * orders cancel, so they are cancelled in the series and never summed. */
static real two_particle_term(real s) {
    real k0[ORDER], k1[ORDER], terms[ORDER];
    bessel_series(0, k0);
    bessel_series(1, k1);
    for (int k = 3; k < ORDER; k++)
        terms[k - 3] = product_term(k1, k1, k) - product_term(k0, k0, k) -
                       product_term(k0, k1, k - 1) + product_term(k0, k0, k - 2) / 2;
    return expl(-2 * s) / (2 * M_PIl * s * s) * polynomial(terms, ORDER - 3, 1 / s);
}

static solution linear_solution(real s) {
    real k0[ORDER], k1[ORDER];
    bessel_series(0, k0);
    bessel_series(1, k1);
    real factor = sqrtl(2 / (M_PIl * s)) * expl(-s);
    real psi = factor * polynomial(k0, ORDER, 1 / s);
    return (solution){s, psi, -factor * polynomial(k1, ORDER, 1 / s),
                      two_particle_term(s) - psi * psi / 8};
}

static solution taylor_step(solution from, real step) {
    real psi[ORDER + 1] = {from.psi}, slope[ORDER + 1] = {from.slope}, J[ORDER + 1] = {from.J};
    real sine[ORDER + 1] = {sinhl(from.psi)}, cosine[ORDER + 1] = {coshl(from.psi)};
    real last_force = 0, last_density = 0;
    for (int k = 0; k < ORDER; k++) {
        real force = product_term(sine, cosine, k);
        real density = product_term(sine, sine, k) - product_term(slope, slope, k);
        psi[k + 1] = slope[k] / (k + 1);
        sine[k + 1] = product_term(slope, cosine, k) / (k + 1);
        cosine[k + 1] = product_term(slope, sine, k) / (k + 1);
        slope[k + 1] = (force + last_force / from.s) / (k + 1) - slope[k] / from.s;
        J[k + 1] = -(from.s * density + last_density) / (4 * (k + 1));
        last_force = force;
        last_density = density;
    }
    return (solution){from.s + step, polynomial(psi, ORDER + 1, step),
                      polynomial(slope, ORDER + 1, step), polynomial(J, ORDER + 1, step)};
}

static solution solve(real s) {
    solution at = linear_solution(fmaxl(s, LINEAR_FROM));
    while (at.s > s)
        at = taylor_step(at, -fminl(at.s - s, fminl(at.s / 8, 0.5L)));
    return at;
}

static real decay_removed(real s) {
    return s >= PROFILE_SCALED_FROM ? expl(s) : 1;
}

/* s^(-1/4) times F+ and the connected F-. */
static real_pair profiles(real s, const void *unused) {
    (void)unused;
    solution at = solve(s);
    real quarter = sinhl(at.psi / 4), amplitude = powl(2, 0.375L), growth = decay_removed(s);
    real connected =
        s >= LINEAR_FROM ? two_particle_term(s) : expm1l(log1pl(2 * quarter * quarter) + at.J);
    return (real_pair){amplitude * sinhl(at.psi / 2) * expl(at.J) * growth,
                       amplitude * connected * growth * growth};
}

/* Interpolates at Chebyshev's nodes, and turns the result into powers of the local variable. */
static void fit_interval(real_pair (*function)(real, const void *), const void *data,
                         int first_octave, int index, interval powers) {
    real octave = ldexpl(1, first_octave + index / OCTAVE_INTERVALS);
    real half_width = octave / (2 * OCTAVE_INTERVALS);
    real middle = octave + half_width * (2 * (index % OCTAVE_INTERVALS) + 1);

    real chebyshev[OCTAVE_TERMS][OCTAVE_TERMS] = {{1}, {0, 1}};
    for (int k = 2; k < OCTAVE_TERMS; k++)
        for (int p = 0; p <= k; p++)
            chebyshev[k][p] = (p > 0 ? 2 * chebyshev[k - 1][p - 1] : 0) - chebyshev[k - 2][p];

    real_pair sums[OCTAVE_TERMS] = {{0, 0}};
    for (int node = 0; node < OCTAVE_TERMS; node++) {
        real angle = M_PIl * (node + 0.5L) / OCTAVE_TERMS;
        real_pair value = function(middle + half_width * cosl(angle), data);
        for (int k = 0; k < OCTAVE_TERMS; k++) {
            real weight = (k == 0 ? 1 : 2) * cosl(k * angle) / OCTAVE_TERMS;
            sums[k].first += weight * value.first;
            sums[k].second += weight * value.second;
        }
    }
    for (int p = 0; p < OCTAVE_TERMS; p++) {
        real_pair total = {0, 0};
        for (int k = p; k < OCTAVE_TERMS; k++) {
            total.first += sums[k].first * chebyshev[k][p];
            total.second += sums[k].second * chebyshev[k][p];
        }
        powers[p] = (double_pair){(double)total.first, (double)total.second};
    }
}

static real_pair psi_alone(real s, const void *unused) {
    (void)unused;
    return (real_pair){solve(s).psi * decay_removed(s), 0};
}

/* F(0), from F+ + F- = 2 F(0) (1 + s^2/16 + ...). */
static real critical_amplitude(void) {
    real s = 0x1p-20L;
    solution at = solve(s);
    return powl(2, 0.375L) * powl(s, 0.25L) * expl(at.psi / 2 + at.J) / (2 + s * s / 8);
}

typedef struct {
    interval profile[PROFILE_INTERVALS];
    double amplitude;
    gsl_integration_glfixed_table *rule;
} integrand;

static double_pair tabulated_profiles(const integrand *tables, double s) {
    if (s < ldexp(1, PROFILE_FIRST_OCTAVE)) {
        double leading = tables->amplitude * pow(s, -0.25);
        return (double_pair){leading, leading - pow(2, 0.375)};
    }
    double u, decay = s >= PROFILE_SCALED_FROM ? exp(-s) : 1;
    size_t index = octave_locate(s, PROFILE_FIRST_OCTAVE, &u);
    return octave_polynomials(tables->profile[index], u) * (double_pair){decay, decay * decay};
}

/* 2 pi times the integral of s P(s) J0(q s), over panels that follow the singularity at 0 and
 * then the oscillation. */
static real_pair transforms(real one_plus_q_squared, const void *data) {
    const integrand *tables = data;
    double q = (double)sqrtl(one_plus_q_squared - 1), start = 0x1p-44;
    real_pair sum = {0, 0};
    while (start < 48) {
        double end = start + fmin(start, fmin(1, 12 / q));
        for (size_t i = 0; i < tables->rule->n; i++) {
            double s, weight;
            gsl_integration_glfixed_point(start, end, i, &s, &weight, tables->rule);
            double_pair term = tabulated_profiles(tables, s) * (2 * M_PI * weight * s * j0(q * s));
            sum.first += term[0];
            sum.second += term[1];
        }
        start = end;
    }
    return sum;
}

/* At large q the series F = F(0) (1 +- s W/2 + s^2/16 +- s^3 W/32), W = ln(s/8) + gamma,
 * transforms term by term. Prints each q^(-7/4-n) term's constant and its factor of ln q. */
static void print_transform_tail(double amplitude) {
    const double weights[] = {1, 1.0 / 2, 1.0 / 16, 1.0 / 32};
    printf("static const double TRANSFORM_TAIL[4][2] = {\n");
    for (int n = 0; n < 4; n++) {
        double a = n - 0.25;
        double power =
            amplitude * weights[n] * 2 * M_PI * pow(2, a + 1) * tgamma(1 + a / 2) / tgamma(-a / 2);
        double shift = (gsl_sf_psi(1 + a / 2) + gsl_sf_psi(-a / 2)) / 2 - log(4) + (double)EULER;
        printf("{%.17g, %.17g},\n", n % 2 ? power * shift : power, n % 2 ? -power : 0);
    }
    printf("};\n");
}

static void print_interval(const interval powers, int columns) {
    printf("{");
    for (int p = 0; p < OCTAVE_TERMS; p++) {
        if (columns == 2)
            printf("{%.17g,%.17g},", powers[p][0], powers[p][1]);
        else
            printf("%.17g,", powers[p][0]);
    }
    printf("},\n");
}

int main(void) {
    static integrand tables;
    tables.amplitude = (double)critical_amplitude();
    tables.rule = gsl_integration_glfixed_table_alloc(20);
    printf("/* Made by generate/painleve_table.c: `make tables`. */\n");
    printf("static const double CRITICAL_AMPLITUDE = %.17g;\n", tables.amplitude);

    printf("static const double_pair PROFILES[PROFILE_INTERVALS][OCTAVE_TERMS] = {\n");
    for (int i = 0; i < PROFILE_INTERVALS; i++) {
        fit_interval(profiles, NULL, PROFILE_FIRST_OCTAVE, i, tables.profile[i]);
        print_interval(tables.profile[i], 2);
    }
    interval powers;
    printf("};\nstatic const double PSI[PROFILE_INTERVALS][OCTAVE_TERMS] = {\n");
    for (int i = 0; i < PROFILE_INTERVALS; i++) {
        fit_interval(psi_alone, NULL, PROFILE_FIRST_OCTAVE, i, powers);
        print_interval(powers, 1);
    }
    printf("};\nstatic const double_pair TRANSFORMS[TRANSFORM_INTERVALS][OCTAVE_TERMS] = {\n");
    for (int i = 0; i < TRANSFORM_INTERVALS; i++) {
        fit_interval(transforms, &tables, 0, i, powers);
        print_interval(powers, 2);
    }
    printf("};\n");
    print_transform_tail(tables.amplitude);
    gsl_integration_glfixed_table_free(tables.rule);
    return fflush(stdout) != 0;
}
