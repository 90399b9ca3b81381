#include "theory/painleve.h"

#include <math.h>

#include "isg_theory.h"
#include "theory/painleve_grid.h"
#include "theory/vector_width.h"

#include "theory/painleve_table.inc"

static const double EULER = 0.57721566490153286061;
static const double SPONTANEOUS = 1.29683955465100966593; /* 2^(3/8), the limit of s^(-1/4) F- */
static const double TABLE_START = 1.0 / (1 << -PROFILE_FIRST_OCTAVE);
static const double TABLE_END = 1 << PROFILE_END_OCTAVE;

static double fourth_root(double x) {
    return sqrt(sqrt(x));
}

static double short_distance_eta(double x) {
    return x > 0 ? -x * (log(x) - log(4) + EULER) : 0;
}

/* F+ and the connected F-, below the table. */
static double_pair short_distance_F(double s) {
    double eta = short_distance_eta(s / 2);
    return (double_pair){CRITICAL_AMPLITUDE * (1 - eta),
                         CRITICAL_AMPLITUDE * (1 + eta) - SPONTANEOUS * fourth_root(s)};
}

__attribute__((always_inline)) static inline double_pair profiles(double s) {
    if (s < TABLE_START)
        return short_distance_F(s) / fourth_root(s);
    if (s >= TABLE_END)
        return (double_pair){0, 0};
    double u;
    size_t index = octave_locate(s, PROFILE_FIRST_OCTAVE, &u);
    if (s < PROFILE_SCALED_FROM)
        return octave_polynomials(PROFILES[index], u);
    double decay = exp(-s);
    return octave_polynomials(PROFILES[index], u) * decay * (double_pair){1, decay};
}

static double_pair both_F(double s) {
    if (!(s >= 0))
        return (double_pair){NAN, NAN};
    return s < TABLE_START ? short_distance_F(s) : profiles(s) * fourth_root(fmin(s, TABLE_END));
}

double isg_F_plus(double s) {
    return both_F(s)[0];
}

double isg_F_minus_connected(double s) {
    return both_F(s)[1];
}

double isg_F_minus(double s) {
    return both_F(s)[1] + SPONTANEOUS * fourth_root(s);
}

double isg_eta(double x) {
    double s = 2 * x;
    if (!(s >= TABLE_START))
        return s >= 0 ? short_distance_eta(x) : NAN;
    if (s >= TABLE_END)
        return 1;
    double u, psi = 0;
    const double *terms = PSI[octave_locate(s, PROFILE_FIRST_OCTAVE, &u)];
    for (size_t k = OCTAVE_TERMS; k-- > 0;)
        psi = psi * u + terms[k];
    return exp(s < PROFILE_SCALED_FROM ? -psi : -psi * exp(-s));
}

double painleve_critical_amplitude(void) {
    return CRITICAL_AMPLITUDE;
}

/* The same arithmetic, in fewer instructions. */
ALSO_COMPILED_FOR("avx")
static void fill_profile(painleve_weights weights, double scale, double offset, const double *r,
                         size_t count, double *values) {
    for (size_t i = 0; i < count; i++) {
        double_pair parts = profiles(scale * r[i]);
        values[i] = weights.plus * parts[0] + weights.minus * parts[1] + offset;
    }
}

void painleve_profile(painleve_weights weights, double scale, double offset, const double *r,
                      size_t count, double *values) {
    fill_profile(weights, scale, offset, r, count, values);
}

double painleve_critical_transform(double q) {
    return TRANSFORM_TAIL[0][0] * pow(q, -1.75);
}

static double_pair transform_tail(double q) {
    double terms[4];
    for (int n = 0; n < 4; n++)
        terms[n] = (TRANSFORM_TAIL[n][0] + TRANSFORM_TAIL[n][1] * log(q)) * pow(q, -1.75 - n);
    double even = terms[0] + terms[2], odd = terms[1] + terms[3];
    return (double_pair){even + odd, even - odd};
}

double painleve_transform(painleve_weights weights, double q) {
    double u, argument = 1 + q * q;
    double_pair parts = {0, 0};
    if (argument < 1 << TRANSFORM_END_OCTAVE) {
        size_t index = octave_locate(argument, 0, &u);
        parts = octave_polynomials(TRANSFORMS[index], u);
    } else if (isfinite(q)) {
        parts = transform_tail(q);
    }
    return weights.plus * parts[0] + weights.minus * parts[1];
}

double painleve_transform_slope(painleve_weights weights) {
    double_pair slope = {0, 0};
    for (int k = 1; k < OCTAVE_TERMS; k++)
        slope += TRANSFORMS[0][k] * (double)(k % 2 ? k : -k);
    return 2 * OCTAVE_INTERVALS * (weights.plus * slope[0] + weights.minus * slope[1]);
}

/* (near^k + far^k)^(1/k) from the two logarithms, so that neither power overflows. */
static double blend(double log_near, double log_far, double k) {
    double high = fmax(k * log_near, k * log_far), low = fmin(k * log_near, k * log_far);
    return exp((high + log1p(exp(low - high))) / k);
}

double isg_F_plus_simple(double s) {
    const double at_zero = 0.70338;
    if (!(s > 0) || isinf(s))
        return s == 0 ? at_zero : s > 0 ? 0 : NAN;
    double log_B = -pow(1.73 * s, 0.92);
    double log_tail = -log(2) / 8 - log(M_PI) / 2 - log(s) / 4 - s;
    return blend(log(at_zero) + log_B, log(-expm1(log_B)) + log_tail, 3.8);
}

double isg_F_minus_simple(double s) {
    const double at_zero = 0.700883;
    if (!(s > 0) || isinf(s))
        return s == 0 ? at_zero : s > 0 ? s : NAN;
    double log_B = -pow(3.62 * s, 0.87);
    double log_tail = -21 * log(2) / 8 - log(M_PI) - 1.75 * log(s) - 2 * s;
    return blend(log(at_zero) + log_B, log(-expm1(log_B)) + log_tail, -0.4) +
           SPONTANEOUS * fourth_root(s);
}
