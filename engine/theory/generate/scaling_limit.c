#include "theory/generate/scaling_limit.h"

#include <gsl/gsl_sf_bessel.h>
#include <lapacke.h>
#include <math.h>
#include <stdlib.h>

#include "theory/ctm_spectra.h"
#include "theory/scaling_fields.h"
#include "theory/schofield.h"
#include "theory/universal_grid.h"

/* The powers of R in a lattice's departure from scaling. The lattice's anisotropy gives R^2, and
 * the spin's overlap with the energy R^(11/4). M also has an analytic part, of order h. */
static const double CORRELATION_POWERS[] = {0, 2, 3, 4, 5};
static const double MOMENT_POWERS[] = {0, 1.75, 2, 2.75, 3, 3.75};

void least_squares(int rows, int columns, double *matrix, double *values) {
    if (LAPACKE_dgels(LAPACK_ROW_MAJOR, 'N', rows, columns, 1, matrix, columns, values, 1) != 0)
        abort();
}

/* The smallest weights for the first `lattices` that keep one power and cancel the others. */
static void extrapolation_weights(const scaling_limit *limit, int lattices, const double *powers,
                                  int count, double weights[LIMIT_LATTICES]) {
    double matrix[LIMIT_LATTICES][LIMIT_LATTICES];
    for (int j = 0; j < LIMIT_LATTICES; j++) {
        weights[j] = j == 0;
        for (int i = 0; i < count; i++)
            matrix[i][j] =
                j < lattices ? pow(limit->lattices[j].R / limit->lattices[0].R, powers[i]) : 0;
    }
    least_squares(count, LIMIT_LATTICES, matrix[0], weights);
}

/* The site of the lattice whose scaling fields have these coordinates. */
static ctm_site place_lattice(polar place, double *amplitude) {
    lattice_place lattice =
        scaling_fields_invert(place.R * (1 - place.theta * place.theta), schofield_field(place));
    *amplitude = lattice.amplitude;
    return ctm_site_at(lattice.T, lattice.h);
}

static isg_status solve(ctm_boundary *boundary, int bond_dimension, limit_lattice *lattice) {
    double residual;
    for (int size = 8; size < bond_dimension; size += size / 2) {
        TRY(ctm_grow(boundary, size));
        TRY(ctm_converge(boundary, 1e-10, 30, &residual));
    }
    TRY(ctm_grow(boundary, bond_dimension));
    TRY(ctm_converge(boundary, 1e-12, 100, &residual));
    if (residual > 1e-10)
        return FAIL(boundary->context, ISG_ERROR_CONVERGENCE, "no fixed point at R = %g",
                    lattice->R);
    lattice->M = boundary->probability[0] - boundary->probability[1];
    spectrum row;
    TRY(ctm_row_spectrum(boundary, 1e-10, &row));
    return ctm_line_spectrum(boundary, &row, 1e-9, &lattice->line);
}

/* R xi to 10%, which is all that choosing the lattices needs. It must be smooth in theta, so that
 * the extrapolation's errors are too. */
static double rough_length(double theta) {
    double v = cbrt(universal_depth(theta));
    return 1 / (0.6 + v * (0.9 + 0.26 * v));
}

static void extrapolate(scaling_limit *limit) {
    double weights[LIMIT_LATTICES], moment_weights[LIMIT_LATTICES], mass_weights[LIMIT_LATTICES];
    /* The mass hardly depends on the spacing, and coarse lattices resolve it best. */
    extrapolation_weights(limit, 3, CORRELATION_POWERS, 3, mass_weights);
    extrapolation_weights(limit, LIMIT_LATTICES, CORRELATION_POWERS, LENGTH(CORRELATION_POWERS),
                          weights);
    extrapolation_weights(limit, LIMIT_LATTICES, MOMENT_POWERS, LENGTH(MOMENT_POWERS),
                          moment_weights);
    for (int i = 0; i < LIMIT_LATTICES; i++) {
        limit_lattice *lattice = &limit->lattices[i];
        lattice->weight = weights[i];
        limit->mass += mass_weights[i] * spectrum_gap(&lattice->line) / lattice->R;
        limit->m += moment_weights[i] * lattice->M / lattice->amplitude / pow(lattice->R, 0.125);
    }
}

isg_status scaling_limit_find(isg_context *context, double theta, double longest,
                              int bond_dimension, scaling_limit *limit) {
    *limit = (scaling_limit){.theta = theta};
    for (int i = 0; i < LIMIT_LATTICES; i++) {
        limit_lattice *lattice = &limit->lattices[i];
        lattice->R = rough_length(theta) / longest * pow(4, 1 - i / (LIMIT_LATTICES - 1.0));
        ctm_site site = place_lattice((polar){lattice->R, theta}, &lattice->amplitude);
        ctm_boundary boundary;
        isg_status status = ctm_start(context, &boundary, site, theta > 0);
        if (status == ISG_OK)
            status = solve(&boundary, bond_dimension, lattice);
        ctm_release(&boundary);
        TRY(status);
    }
    extrapolate(limit);
    return ISG_OK;
}

/* In the limit G is isotropic, so a decay exp(-mass r) of its sum over a line is a term
 * K0(mass r) of G itself. This converges much faster than G along a row does, both in the lattice
 * spacing and in the bond dimension. */
static double log_profile(const limit_lattice *lattice, double x) {
    const spectrum *line = &lattice->line;
    double r = x / lattice->R, gap = spectrum_gap(line), sum = 0;
    for (int i = 0; i < line->count && line->ratio[i] > 1e-3; i++) {
        double mass = -log(line->ratio[i]);
        sum += line->weight[i] / line->ratio[i] * mass / M_PI * gsl_sf_bessel_K0_scaled(mass * r) *
               exp((gap - mass) * r);
    }
    return log(sum / pow(lattice->amplitude, 2) / pow(lattice->R, 0.25)) - gap * r;
}

double scaling_limit_profile_mass(const scaling_limit *limit) {
    double sum = 0;
    for (int i = 0; i < LIMIT_LATTICES; i++) {
        const limit_lattice *lattice = &limit->lattices[i];
        sum += lattice->weight * spectrum_gap(&lattice->line) / lattice->R;
    }
    return sum;
}

double scaling_limit_log_profile(const scaling_limit *limit, double x) {
    double sum = 0;
    for (int i = 0; i < LIMIT_LATTICES; i++)
        sum += limit->lattices[i].weight * log_profile(&limit->lattices[i], x);
    return sum;
}
