#include "measure/optics.h"

#include <gsl/gsl_integration.h>
#include <math.h>
#include <string.h>

#include "theory/vector_width.h"

enum {
    LANES = 8,
    LEVELS = 5, /* each has twice the nodes of the last, on every axis */
    MOST_NODES = 64 << (LEVELS - 1)
};

static const double AIRY_RADIUS = 3.8317059702; /* the first zero of J1 */

/* Its phase in waves is depth sqrt(1 - sine2 p^2) + spherical (p^4 - p^2). */
typedef struct {
    double depth, sine2, spherical;
} pupil;

static pupil pupil_at(const objective *lens, double wavelength) {
    return (pupil){lens->defocus * lens->index / wavelength, pow(lens->na / lens->index, 2),
                   6 * sqrt(5) * lens->aberration * lens->wavelength / wavelength};
}

static inline double phase(pupil wave, double p2) {
    return wave.depth * sqrt(fabs(1 - wave.sine2 * p2)) + wave.spherical * p2 * (p2 - 1);
}

/* A smooth bound on the phase's slope near the rim, in radians. It is also the radius of the
 * geometric blur, in units of wavelength / (2 pi na). */
static double steepness(pupil wave) {
    double defocus = wave.depth * wave.sine2 / sqrt(1 - 0.996 * wave.sine2);
    return 2 * M_PI * sqrt(2 * (defocus * defocus + 4 * wave.spherical * wave.spherical) + 0.01);
}

/* Taylor's series, good to 1e-9 up to pi/2. Unlike the library's sine, it is vectorised. */
static inline double small_sine(double x) {
    double y = x * x;
    double high = 1.0 / 362880 + y * (-1.0 / 39916800 + y * (1.0 / 6227020800));
    return x * (1 + y * (-1.0 / 6 + y * (1.0 / 120 + y * (-1.0 / 5040 + y * high))));
}

static inline double cosine_of_turns(double turns) {
    const double rounder = 0x1.8p52;
    double sine = small_sine(M_PI * (turns - ((turns + rounder) - rounder)));
    return 1 - 2 * sine * sine;
}

/* The positive half of a Gauss-Legendre rule. GSL has those of 2^n points built in, so that this
 * cannot fail and needs no freeing. */
static const gsl_integration_glfixed_table *gauss_rule(size_t points) {
    return gsl_integration_glfixed_table_alloc(points);
}

/* The overlap of two pupils whose centres are `half` of a radius to either side. With
 * y = sin(angle), it reaches to x = cos(angle) - half, and the integrand is even in x and y. */
FOR_EACH_VECTOR_WIDTH
static double overlap(pupil wave, double half, const gsl_integration_glfixed_table *rule) {
    if (half >= 1)
        return 0;
    double widest = acos(half), total = 0;
    for (size_t first = 0; first < rule->n / 2; first += LANES) {
        double rim[LANES], sums[LANES] = {0};
        for (size_t i = 0; i < LANES; i++)
            rim[i] = small_sine(M_PI_2 - widest * rule->x[first + i]);
        for (size_t j = 0; j < rule->n / 2; j++) {
            double share = rule->x[j], weight = rule->w[j];
#pragma omp simd
            for (size_t i = 0; i < LANES; i++) {
                double x = share * (rim[i] - half), y2 = 1 - rim[i] * rim[i];
                sums[i] += weight * cosine_of_turns(phase(wave, (x + half) * (x + half) + y2) -
                                                    phase(wave, (x - half) * (x - half) + y2));
            }
        }
        for (size_t i = 0; i < LANES; i++)
            total += rule->w[first + i] * rim[i] * (rim[i] - half) * sums[i];
    }
    return 4 / M_PI * widest * total;
}

/* Nodes x on [0, end], with the weights of the integral of f(x) x dx. */
typedef struct {
    size_t count;
    double x[MOST_NODES], weight[MOST_NODES];
} radial_rule;

static void fill_radial_rule(size_t count, double end, radial_rule *rule) {
    rule->count = count;
    for (size_t i = 0; i < count; i++) {
        gsl_integration_glfixed_point(0, end, i, rule->x + i, rule->weight + i, gauss_rule(count));
        rule->weight[i] *= rule->x[i];
    }
}

static double hankel(const radial_rule *rule, double k) {
    double sum = 0;
    for (size_t i = 0; i < rule->count; i++)
        sum += rule->weight[i] * j0(k * rule->x[i]);
    return sum;
}

/* The confocal spot falls as r^-6 outside the pinhole and the blur. Its tail is left out. */
static double spot_radius(const objective *lens) {
    return 18 + AIRY_RADIUS * lens->pinhole + 1.5 * steepness(pupil_at(lens, lens->wavelength));
}

/* The excitation's intensity times the share of the emission that passes the pinhole, over the
 * pinhole's area. Lengths are in units of wavelength / (2 pi na). */
static void confocal_spot(const objective *lens, int level, radial_rule *spot) {
    pupil in = pupil_at(lens, lens->excitation), out = pupil_at(lens, lens->wavelength);
    double ratio = lens->wavelength / lens->excitation;
    radial_rule detection, aperture;
    fill_radial_rule((size_t)32 << level, 2, &detection);
    for (size_t i = 0; i < detection.count; i++) {
        double x = detection.x[i] * AIRY_RADIUS * lens->pinhole;
        detection.weight[i] *= (x > 0 ? 2 * j1(x) / x : 1) *
                               overlap(out, detection.x[i] / 2, gauss_rule((size_t)16 << level));
    }
    fill_radial_rule((size_t)16 << level, 1, &aperture);
    double real[MOST_NODES / 4], imaginary[MOST_NODES / 4];
    for (size_t i = 0; i < aperture.count; i++) {
        double angle = 2 * M_PI * phase(in, aperture.x[i] * aperture.x[i]);
        real[i] = cos(angle);
        imaginary[i] = sin(angle);
    }
    fill_radial_rule((size_t)64 << level, spot_radius(lens), spot);
    for (size_t j = 0; j < spot->count; j++) {
        double re = 0, im = 0;
        for (size_t i = 0; i < aperture.count; i++) {
            double term = aperture.weight[i] * j0(ratio * spot->x[j] * aperture.x[i]);
            re += term * real[i];
            im += term * imaginary[i];
        }
        spot->weight[j] *= ratio * ratio * (re * re + im * im) * hankel(&detection, spot->x[j]);
    }
}

static isg_status add_level(isg_context *context, const objective *lens, int level, double share,
                            const double *k, size_t count, double *values, double *light) {
    double unit = lens->wavelength / (2 * M_PI * lens->na), cutoff = optics_cutoff(lens);
    const gsl_integration_glfixed_table *rule = gauss_rule((size_t)16 << level);
    pupil wave = pupil_at(lens, lens->wavelength);
    radial_rule spot;
    double whole = 1;
    if (lens->confocal) {
        confocal_spot(lens, level, &spot);
        whole = hankel(&spot, 0);
    }
    *light += share * (lens->confocal ? whole * pow(AIRY_RADIUS * lens->pinhole, 2) : 1);
    for (size_t i = 0; i < count; i++) {
        if (i % 256 == 255)
            TRY(context_poll(context));
        if (k[i] < cutoff)
            values[i] += share * (lens->confocal ? hankel(&spot, k[i] * unit) / whole
                                                 : overlap(wave, k[i] * unit / 2, rule));
    }
    return ISG_OK;
}

/* How many doublings the nodes need to follow the integrands' oscillations. */
static double level_needed(const objective *lens) {
    if (lens->confocal)
        return log2(spot_radius(lens) * (1 + lens->wavelength / lens->excitation) / 92);
    return log2(steepness(pupil_at(lens, lens->wavelength)) / 36);
}

isg_status optics_check(isg_context *context, const objective *lens) {
    if (!(lens->index >= 1 && lens->index <= 3))
        return FAIL(context, ISG_ERROR_ARGUMENT,
                    "the medium's refractive index must be from 1 to 3, not %g", lens->index);
    if (!(lens->na >= 0.01))
        return FAIL(context, ISG_ERROR_ARGUMENT, "the NA must be at least 0.01, not %g", lens->na);
    if (lens->na > lens->index)
        return FAIL(context, ISG_ERROR_ARGUMENT,
                    "an NA of %g is above the medium's refractive index, %g: correct the NA, or "
                    "give the index of the immersion medium (1.515 for oil)",
                    lens->na, lens->index);
    if (!(lens->wavelength >= 100 && lens->wavelength <= 5000))
        return FAIL(context, ISG_ERROR_ARGUMENT,
                    "the wavelength is in nm, from 100 to 5000, and cannot be %g",
                    lens->wavelength);
    if (lens->confocal &&
        !(lens->excitation >= lens->wavelength / 2 && lens->excitation <= lens->wavelength))
        return FAIL(context, ISG_ERROR_ARGUMENT,
                    "the excitation's wavelength must be from %g nm to the emission's %g nm, "
                    "not %g",
                    lens->wavelength / 2, lens->wavelength, lens->excitation);
    if (lens->confocal && !(lens->pinhole >= 0 && lens->pinhole <= 20))
        return FAIL(context, ISG_ERROR_ARGUMENT,
                    "the pinhole is in Airy units, from 0 to 20, and cannot be %g", lens->pinhole);
    if (!(level_needed(lens) <= LEVELS - 1))
        return FAIL(context, ISG_ERROR_ARGUMENT,
                    "a defocus of %g nm with an aberration of %g waves is too far out of focus "
                    "to be computed",
                    lens->defocus, lens->aberration);
    return ISG_OK;
}

double optics_cutoff(const objective *lens) {
    return 4 * M_PI * lens->na *
           (1 / lens->wavelength + (lens->confocal ? 1 / lens->excitation : 0));
}

isg_status optics_transfer(isg_context *context, const objective *lens, const double *k,
                           size_t count, double *values, double *light) {
    TRY(optics_check(context, lens));
    for (size_t i = 0; i < count; i++)
        if (!(k[i] >= 0))
            return FAIL(context, ISG_ERROR_ARGUMENT, "k must be 0 or more, not %g", k[i]);
    memset(values, 0, count * sizeof *values);
    *light = 0;
    /* Over the last tenth of its range a level fades into the next, so that fits see no step. */
    double needed = level_needed(lens), level = fmax(ceil(needed), 0);
    double fade = level < LEVELS - 1 ? fmax(1 - 10 * (level - needed), 0) : 0;
    double next = fade * fade * (3 - 2 * fade);
    if (next > 0)
        TRY(add_level(context, lens, (int)level + 1, next, k, count, values, light));
    return add_level(context, lens, (int)level, 1 - next, k, count, values, light);
}
