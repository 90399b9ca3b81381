#include <math.h>

#include "theory/ctm_spectra.h"
#include "theory/particles.h"

static const char TASK[] = "particle masses";

enum {
    MOST_POLES = 16, /* no boundary resolves more */
    LARGEST_SIZE = 128
};

typedef struct {
    int count;
    isg_particle each[MOST_POLES];
} levels;

/* -psi'/psi at the origin, for a free wave of this squared momentum that vanishes at `length`. */
static double log_slope(double squared, double length) {
    double p = sqrt(fabs(squared)) + 1e-100;
    return p / (squared < 0 ? tanh(p * length) : tan(p * length));
}

/* A boundary holds two particles only up to some distance, as a box would. That pushes up a weakly
 * bound pair, which is wide. Near the threshold their interaction is one condition at the origin,
 * -psi'/psi = kappa, and the bound state has psi = exp(-kappa x). The pair's pole and the next give
 * both kappa and the box. The error allows a tenth of the correction for this picture. */
static bool remove_box(double lightest, double next, isg_particle *pair) {
    double low = pair_momentum_squared(pair->mass, lightest);
    double high = pair_momentum_squared(next, lightest);
    if (!(high > 0 && high > 9 * low)) /* kappa = 0 makes the momenta 1 : 3 */
        return false;
    double shorter = M_PI / sqrt(high), longer = 1.5 * shorter;
    for (int i = 0; i < 50; i++) {
        double length = (shorter + longer) / 2;
        *(log_slope(low, length) > log_slope(high, length) ? &longer : &shorter) = length;
    }
    double kappa = log_slope(low, longer), mass = 2 * lightest * sqrt(1 - kappa * kappa);
    /* The weight goes as psi(0)^2. */
    double weight = pair->weight * kappa * (longer * (kappa * kappa + low) - kappa) / low;
    if (!(mass > lightest && weight > 0))
        return false;
    *pair = (isg_particle){mass, fabs(pair->mass - mass) / 10, weight,
                           fabs(pair->weight - weight) / 10, false};
    return true;
}

/* Leaves the stable particles first, and gives their number. The poles above them follow. */
static isg_status measure(ctm_boundary *boundary, levels *poles, int *stable) {
    double residual;
    spectrum line;
    TRY(context_progress(boundary->context, TASK, -1));
    TRY(ctm_converge(boundary, 1e-12, 100, &residual));
    TRY(ctm_line_levels(boundary, &line));
    *poles = (levels){0};
    *stable = 0;
    for (int i = 0; i < line.count && i < MOST_POLES && line.ratio[i] > 1e-12; i++) {
        double ratio = line.ratio[i], mass = -log(ratio);
        double weight = line.weight[i] / ratio * sinh(mass) / M_PI;
        double rounding = (1e-8 * line.ratio[0] + 1e-14) / ratio;
        poles->each[poles->count++] =
            (isg_particle){mass, rounding, weight, 10 * rounding * weight, false};
        *stable += mass < 2 * poles->each[0].mass;
    }
    /* On a coarser lattice the pair is no wave, and the boundary too small to be a box. */
    double lightest = poles->each[0].mass;
    for (int last = *stable; last >= *stable - 1 && last > 0 && lightest < 1; last--)
        if (last + 1 < poles->count &&
            remove_box(lightest, poles->each[last + 1].mass, &poles->each[last])) {
            *stable = last + 1;
            break;
        }
    return ISG_OK;
}

/* The errors are the changes when the boundary keeps only 60% of its states. */
static isg_status find(ctm_boundary *boundary, int largest, particle_list *list) {
    for (int before = 0; boundary->size > before && boundary->size < largest;) {
        double residual;
        TRY(context_progress(boundary->context, TASK, -1));
        before = boundary->size;
        TRY(ctm_grow(boundary, 2 * before < largest ? 2 * before : largest));
        TRY(ctm_converge(boundary, 1e-10, 30, &residual));
    }
    levels fine, rough;
    int stable, rough_stable;
    TRY(measure(boundary, &fine, &stable));
    TRY(ctm_step(boundary, (3 * boundary->size + 2) / 5));
    TRY(measure(boundary, &rough, &rough_stable));
    bool resolved = true;
    for (int i = 0; i < stable; i++) {
        isg_particle particle = fine.each[i];
        double change = i < rough.count ? fabs(rough.each[i].mass - particle.mass) : INFINITY;
        /* A pole that moves by much of its spacing stands for several levels, and so do all above
         * it. It is then only an upper bound. */
        double spacing = fabs(fine.each[i > 0 ? i - 1 : 1].mass - particle.mass);
        resolved = resolved && change < spacing / 4;
        particle.mass_error += resolved ? change : particle.mass - fine.each[0].mass;
        particle.weight_error +=
            resolved ? fabs(rough.each[i].weight - particle.weight) : particle.weight;
        list->each[list->count++] = particle;
    }
    return ISG_OK;
}

isg_status particles_from_poles(const ctm_boundary *solved, int max_bond_dimension,
                                particle_list *list) {
    ctm_boundary boundary;
    isg_status status = ctm_copy(solved, &boundary);
    if (status == ISG_OK)
        status = find(&boundary,
                      max_bond_dimension < LARGEST_SIZE ? max_bond_dimension : LARGEST_SIZE, list);
    ctm_release(&boundary);
    isg_status last = context_progress(solved->context, TASK, 1);
    return status != ISG_OK ? status : last;
}
